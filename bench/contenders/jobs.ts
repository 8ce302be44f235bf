import { setImmediate } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { EventualCancelledError, EventualModule, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, provider, token } from 'nestjs-eventual';
import type { Provider } from 'nestjs-eventual';
import { range } from '../shapes.js';
import { createContext } from './nest.js';

/** One run with many children or calls. */
export interface Job {
  readonly size: number;
  /** Called when the run holds the most: after the last in a row, or while all are open. */
  atPeak(): void;
  /** Counts the methods of children, or the calls, that have done their work. */
  done: number;
}

const JOB = token<Job>('job');
const ROW = token<number[]>('row');
const FRESH_ROW = token<number[]>('fresh row');
const GATE = token<Promise<void>[]>('gate');
const LOCK = token<object>('lock');
const [SAVED, HELD, PULLED, IN_TURN, AT_ONCE, SIGNALLED, LOCKED, PULLING] = range(8).map((at) =>
  token<void>(`step ${at}`),
);

/** Large enough to show in the heap if it is kept. */
const row = (): number[] => Array<number>(100).fill(0);

@ProducerModule()
class ChildProducers {
  @Produces(SAVED, [JOB, ROW])
  async save(job: Job, _row: number[]): Promise<void> {
    job.done++;
  }

  @Produces(HELD, [JOB, GATE])
  async hold(job: Job, [gate]: Promise<void>[]): Promise<void> {
    await gate;
    job.done++;
  }

  @Produces(PULLED, [JOB, provider(FRESH_ROW)])
  async pull(job: Job, next: Provider<number[]>): Promise<void> {
    for (; job.done < job.size; job.done++) await next();
    job.atPeak();
  }
}

class Child extends ProductionSubcomponent({
  modules: [ChildProducers],
  inputs: { row: ROW },
  entryPoints: { saved: SAVED, held: HELD, pulled: PULLED },
}) {}

/** Its handle is used after its constructor has returned, which a limit has to allow for. */
@Injectable()
class Importer {
  constructor(@Inject(Child) readonly child: Child) {}
}

const NO_ROW = { row: [] };

async function all({ size }: Job, start: () => Promise<void>): Promise<void> {
  await Promise.all(Array.from({ length: size }, start));
}

@ProducerModule()
class ParentProducers {
  @Produces(FRESH_ROW, [])
  freshRow(): number[] {
    return row();
  }

  @Produces(LOCK, [], { dispose: async () => {} })
  lock(): object {
    return {};
  }

  @Produces(IN_TURN, [JOB, Importer])
  async inTurn(job: Job, { child }: Importer): Promise<void> {
    for (let at = 0; at < job.size; at++) await child.produce('saved', { row: row() });
    job.atPeak();
  }

  @Produces(AT_ONCE, [JOB, Child])
  atOnce(job: Job, child: Child): Promise<void> {
    return all(job, () => child.produce('held', NO_ROW));
  }

  @Produces(SIGNALLED, [JOB, Child, AbortSignal])
  signalled(job: Job, child: Child, signal: AbortSignal): Promise<void> {
    return all(job, () => child.produce('held', NO_ROW, { signal }));
  }

  @Produces(LOCKED, [JOB, Child, LOCK])
  locked(job: Job, child: Child, _lock: object): Promise<void> {
    return all(job, () => child.produce('held', NO_ROW));
  }

  @Produces(PULLING, [Child])
  pulling(child: Child): Promise<void> {
    return child.produce('pulled', NO_ROW);
  }
}

const ENTRY_POINTS = {
  inTurn: IN_TURN,
  atOnce: AT_ONCE,
  signalled: SIGNALLED,
  locked: LOCKED,
  pulling: PULLING,
};

interface Setting {
  readonly concurrency?: number;
  /** Cancels the run while its children wait, so that they come back abandoned. */
  readonly cancels?: boolean;
}

/** Children that wait are let go when a turn of the event loop has passed. */
async function jobOf(
  entryPoint: keyof typeof ENTRY_POINTS,
  { concurrency, cancels }: Setting = {},
): Promise<(job: Job) => Promise<void>> {
  class Parent extends ProductionComponent({
    modules: [ParentProducers],
    bindings: [Importer],
    subcomponents: [Child],
    inputs: { job: JOB, gate: GATE },
    entryPoints: ENTRY_POINTS,
    concurrency,
  }) {}
  const app = await createContext({
    imports: [EventualModule.forRoot()],
    providers: Parent.providers,
  });

  return async (job) => {
    let open!: () => void;
    const gate = [new Promise<void>((resolve) => (open = resolve))];
    const controller = new AbortController();
    const result = app
      .get(Parent)
      .produce(entryPoint, { job, gate }, { signal: controller.signal });
    await setImmediate();
    if (job.done === 0) job.atPeak();
    if (cancels) {
      controller.abort();
      await result.then(() => Promise.reject(new Error('It was not cancelled.')), expectCancelled);
    }
    open();
    await (cancels ? setImmediate() : result);
  };
}

function expectCancelled(error: unknown): void {
  if (!(error instanceof EventualCancelledError)) throw error;
}

export const JOBS = {
  'Children one at a time, under a limit': await jobOf('inTurn', { concurrency: 1 }),
  'Children at once': await jobOf('atOnce'),
  'Children at once, under a limit': await jobOf('atOnce', { concurrency: 4 }),
  "Children at once, with the method's signal": await jobOf('signalled'),
  'Children at once, cancelled and abandoned': await jobOf('locked', { cancels: true }),
  '`provider()` calls from a child, one at a time': await jobOf('pulling'),
};
