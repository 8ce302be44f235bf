import { once } from 'node:events';
import { Controller, Get, Inject, ServiceUnavailableException } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiServiceUnavailableResponse } from '@nestjs/swagger';
import { z } from 'zod';
import { HEALTH_CHECKS, type HealthCheck } from './health-check.js';

const healthSchema = z.object({
  status: z.enum(['ok', 'degraded', 'down']),
  checks: z.record(z.string(), z.enum(['up', 'down'])),
});
type Health = z.infer<typeof healthSchema>;

@Controller('health')
export class HealthController {
  constructor(@Inject(HEALTH_CHECKS) private readonly checks: ReadonlySet<HealthCheck>) {}

  @Get()
  @ApiOperation({ summary: 'Check the database and the third parties' })
  @ApiOkResponse({ description: 'Serving, perhaps degraded', standardSchema: healthSchema })
  @ApiServiceUnavailableResponse({ description: 'Down', standardSchema: healthSchema })
  async show(): Promise<Health> {
    const signal = AbortSignal.timeout(2000);
    const overdue = once(signal, 'abort').then(() => false);
    const results = await Promise.all(
      [...this.checks].map(async (check) => {
        const answered = check.probe(signal).then(
          () => true,
          () => false,
        );
        return { ...check, up: await Promise.race([answered, overdue]) };
      }),
    );

    const checks: Health['checks'] = {};
    for (const { name, up } of results) checks[name] = up ? 'up' : 'down';
    if (results.some(({ essential, up }) => essential && !up)) {
      throw new ServiceUnavailableException({ status: 'down', checks });
    }
    return { status: results.every(({ up }) => up) ? 'ok' : 'degraded', checks };
  }
}
