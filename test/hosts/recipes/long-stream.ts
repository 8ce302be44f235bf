import { Controller, Sse } from '@nestjs/common';
import { ProductionRun, type Run } from 'nestjs-eventual';
import { map, timer } from 'rxjs';
import { Session } from './sessions.js';

@Controller('heartbeats')
export class HeartbeatsController {
  @Sse()
  async heartbeats(@ProductionRun(Session) run: Run<{ user: string }>) {
    const user = await run.get('user');
    await run.close(); // the connection goes back to its pool now
    return timer(0, 30_000).pipe(map((beat) => ({ data: { user, beat } })));
  }
}
