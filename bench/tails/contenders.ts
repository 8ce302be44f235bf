import { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { codeFor } from '../contenders/by-hand.js';
import { eventual } from '../contenders/eventual.js';
import { assertResult, type Task } from '../measure.js';
import type { Server } from '../processes.js';
import { expected, PAGE, range, type Methods, type Shape } from '../shapes.js';

/** Page, with a call to the service for each of its 12 nodes. */
export const CALLS: Shape = { ...PAGE, name: 'Calls', sync: new Set() };

export const BY_HAND = 'Hand-written promises';
export const HEDGED_BY_HAND = 'The same, hedged by hand with no budget';
export const PLAIN = 'nestjs-eventual';
export const HEDGED = 'nestjs-eventual, `hedge`';

type Call = (answer: number, signal?: AbortSignal) => Promise<number>;

const agent = new Agent({ keepAlive: true });

/** `wait` says how long the service is to take over each call. */
function client({ port }: Server, wait: () => number): Call {
  return (answer, signal) =>
    new Promise((resolve, reject) => {
      const path = `/?wait=${wait()}&answer=${answer}`;
      get({ host: '127.0.0.1', port, path, agent, signal }, (response) =>
        resolve(text(response).then(Number)),
      ).on('error', reject);
    });
}

function hedgedByHand(call: Call, after: number): Call {
  return (answer) =>
    new Promise((resolve, reject) => {
      const attempts: AbortController[] = [];
      const attempt = (): void => {
        const own = new AbortController();
        attempts.push(own);
        void call(answer, own.signal)
          .then(resolve, reject)
          .then(() => {
            clearTimeout(timer);
            for (const other of attempts) if (other !== own) other.abort();
          });
      };
      const timer = setTimeout(attempt, after);
      attempt();
    });
}

/** A new class of the graph's methods. Each takes its inputs, and then a signal if it is given one. */
function methodsOver(call: Call): new () => Methods {
  class Calls {}
  CALLS.inputs.forEach(({ length }, node) => {
    const value = (...args: unknown[]): Promise<number> => {
      const answer = (args.slice(0, length) as number[]).reduce((a, b) => a + b, node + 1);
      return call(answer, args[length] as AbortSignal | undefined);
    };
    Object.defineProperty(Calls.prototype, `n${node}`, { value });
  });
  return Calls as new () => Methods;
}

export async function contenders(
  service: Server,
  wait: () => number,
  after: number,
): Promise<Record<string, Task>> {
  const call = client(service, wait);
  const byHand = (over: Call): Task => {
    const [run, methods] = [codeFor(CALLS), new (methodsOver(over))()];
    return () => run(methods);
  };
  return {
    [BY_HAND]: byHand(call),
    [HEDGED_BY_HAND]: byHand(hedgedByHand(call, after)),
    [PLAIN]: await eventual(CALLS, methodsOver(call)),
    [HEDGED]: await eventual(CALLS, methodsOver(call), {
      needs: [AbortSignal],
      policies: () => ({ hedge: { after } }),
    }),
  };
}

export interface Sample {
  readonly latencies: number[];
  /** As the service counted them. */
  readonly calls: number;
}

/** Makes `runs` runs, `atOnce` at a time, and checks each result. */
export async function sample(
  service: Server,
  task: Task,
  { runs, atOnce }: { readonly runs: number; readonly atOnce: number },
): Promise<Sample> {
  const before = Number(await service.get('/calls'));
  const latencies: number[] = [];
  let begun = 0;
  const inTurn = async (): Promise<void> => {
    while (begun++ < runs) {
      const start = performance.now();
      assertResult('A run', await task(), expected(CALLS));
      latencies.push(performance.now() - start);
    }
  };
  await Promise.all(range(atOnce).map(inTurn));
  return { latencies, calls: Number(await service.get('/calls')) - before };
}
