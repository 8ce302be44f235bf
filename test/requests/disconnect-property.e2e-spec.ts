import { expect, it } from '@jest/globals';
import { All, Controller, Injectable, UseGuards, UseInterceptors } from '@nestjs/common';
import type { CallHandler, ExecutionContext } from '@nestjs/common';
import fc from 'fast-check';
import { from, Produced, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionRun, token, type Outcome, type Run } from 'nestjs-eventual';
import { flush } from '../../libs/eventual/test-support/harness.fixture.js';
import { connect, eventually, PLATFORMS, serve } from './server.fixture.js';

/** One request. Its client leaves at one of its pauses, each of which lasts some turns. */
class Play {
  static current: Play;
  readonly writes: number[] = [];
  readonly outcomes: Outcome[] = [];
  aborted = false;
  leave = () => {};
  private pauses = 0;

  constructor(
    private readonly leaveAt: number,
    private readonly turns: readonly number[],
  ) {}

  async pause() {
    const at = this.pauses++;
    if (at === this.leaveAt) this.leave();
    for (let turn = 0; turn < this.turns[at % this.turns.length]; turn++) await flush();
  }

  async write(number: number, signal: AbortSignal) {
    await this.pause();
    this.aborted ||= signal.aborted;
    return this.writes.push(number);
  }
}

const [FIRST, SECOND, THIRD, FOURTH] = [1, 2, 3, 4].map((at) => token<number>(`write ${at}`));
const CHECKED = token<boolean>('checked');
const OPENED = token<Play>('opened');

@ProducerModule()
class Writes {
  @Produces(OPENED, [Play], { dispose: (play, outcome) => void play.outcomes.push(outcome) })
  open(play: Play) {
    return play;
  }

  @Produces(FIRST, [OPENED, AbortSignal, CHECKED])
  first(play: Play, signal: AbortSignal, _: boolean) {
    return play.write(1, signal);
  }

  @Produces(SECOND, [OPENED, AbortSignal, FIRST])
  second(play: Play, signal: AbortSignal, _: number) {
    return play.write(2, signal);
  }

  @Produces(THIRD, [OPENED, AbortSignal, SECOND])
  third(play: Play, signal: AbortSignal, _: number) {
    return play.write(3, signal);
  }

  @Produces(FOURTH, [OPENED, AbortSignal, THIRD])
  fourth(play: Play, signal: AbortSignal, _: number) {
    return play.write(4, signal);
  }
}

class Chain extends ProductionComponent({
  modules: [Writes],
  inputs: { play: Play, checked: CHECKED },
  request: {
    play: from.context(() => Play.current),
    checked: from.context(() => Play.current.pause().then(() => true)),
  },
  entryPoints: { opened: OPENED, half: SECOND, all: FOURTH },
}) {}

@Injectable()
class Guard {
  constructor(private readonly chain: Chain) {}

  async canActivate(context: ExecutionContext) {
    await Play.current.pause();
    await (await this.chain.forContext(context).get('opened')).pause();
    return true;
  }
}

const pausing = {
  intercept: (_: ExecutionContext, next: CallHandler) =>
    Play.current.pause().then(() => next.handle()),
};

@Controller()
class Routes {
  @All('bare') bare(@Produced(Chain, 'all') _: number) {}

  @All('enhanced')
  @UseGuards(Guard)
  @UseInterceptors(pausing)
  enhanced(@Produced(Chain, 'all') _: number) {
    return Play.current.pause();
  }

  @All('in-two-parts')
  @UseGuards(Guard)
  async inTwoParts(@ProductionRun(Chain) run: Run<{ half: number; all: number }>) {
    await run.get('half');
    await Play.current.pause();
    return run.get('all');
  }
}

const requests = fc.record({
  path: fc.constantFrom('bare', 'enhanced', 'in-two-parts'),
  method: fc.constantFrom('POST', 'PUT', 'PATCH', 'DELETE'),
  leaveAt: fc.nat(9),
  turns: fc.array(fc.nat(6), { minLength: 1, maxLength: 9 }),
});

it.each(PLATFORMS)(
  'under cancel-reads on %s, a chain of writes is whole wherever its client leaves',
  async (platform) => {
    const { url, errors } = await serve(platform, {
      root: { onDisconnect: 'cancel-reads' },
      controllers: [Routes],
      providers: Chain.providers,
    });
    let unanswered = 0;
    const property = fc.asyncProperty(requests, async ({ path, method, leaveAt, turns }) => {
      const play = (Play.current = new Play(leaveAt, turns));
      const client = connect(`${url}/${path}`, undefined, method);
      play.leave = () => (unanswered++, client.leave());
      await eventually(() => expect(play.outcomes).not.toEqual([]));
      expect(play).toMatchObject({ writes: [1, 2, 3, 4], aborted: false, outcomes: ['succeeded'] });
    });
    await fc.assert(property, { seed: Number(process.env.SEED ?? 11), numRuns: 60 });
    expect(unanswered).toBeGreaterThan(20);
    expect(errors()).toEqual([]);
  },
  60_000,
);
