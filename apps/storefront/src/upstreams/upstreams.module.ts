import { Injectable, Module } from '@nestjs/common';
import { elementsIntoSet, EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { HEALTH_CHECKS, type HealthCheck } from '../health/health-check.js';
import { SERVICES, Upstreams } from './upstreams.js';

@Injectable()
class UpstreamsHealth {
  @Exposed()
  @Eventually.Provides(elementsIntoSet(HEALTH_CHECKS))
  checks(upstreams: Upstreams): HealthCheck[] {
    return SERVICES.map((name) => ({
      name,
      essential: false,
      probe: (signal) => upstreams.ping(name, signal),
    }));
  }
}

@Module({ imports: [EventualModule.forFeature({ providers: [UpstreamsHealth] })] })
export class UpstreamsModule {}
