import { Controller, Get, Module } from '@nestjs/common';
import { ClsModule, ClsService } from 'nestjs-cls';
import { EventualModule, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token } from 'nestjs-eventual';
import { REQUEST_ID, TraceProducers } from './request-id.js';

export class Barrier {
  readonly waiting: (() => void)[] = [];
}
const PASSED = token<void>('passed');
const LATE_ID = token<string>('late id');

@ProducerModule()
class LateProducers {
  constructor(
    private readonly barrier: Barrier,
    private readonly cls: ClsService,
  ) {}

  @Produces(PASSED, [REQUEST_ID])
  passed() {
    return new Promise<void>((resolve) => this.barrier.waiting.push(resolve));
  }

  @Produces(LATE_ID, [PASSED])
  lateId() {
    return this.cls.getId();
  }
}

class Trace extends ProductionComponent({
  modules: [TraceProducers, LateProducers],
  entryPoints: { early: REQUEST_ID, late: LATE_ID },
}) {}

@Controller('trace')
class TraceController {
  @Get()
  trace(@Produced(Trace, 'early') early: string, @Produced(Trace, 'late') late: string) {
    return [early, late];
  }
}

@Module({
  imports: [
    EventualModule.forRoot(),
    ClsModule.forRoot({
      middleware: { mount: true, generateId: true, idGenerator: (req) => req.headers['x-id'] },
    }),
  ],
  controllers: [TraceController],
  providers: [Barrier, ...Trace.providers],
})
export class TraceModule {}
