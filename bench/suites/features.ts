import { pageByHand } from '../contenders/by-hand.js';
import { eventual } from '../contenders/eventual.js';
import { otherBuild } from '../contenders/other-build.js';
import { figure, LONG_SLICES, median, printTable, ratio, timeEach, type Task } from '../measure.js';
import { expected, methodsClass, mint, PAGE, type Methods } from '../shapes.js';

type Call = () => number | Promise<number>;

/** The hand-written Page with `around(node, call)` on each call that `wraps` selects. */
function wrapped(
  wraps: (node: number) => boolean,
): (
  m: Methods,
  around: (node: number, call: Call) => unknown,
  extra?: () => unknown,
) => Promise<number> {
  const source = pageByHand
    .toString()
    .replace('(m)', '(m, around, extra)')
    .replace(/m\.n(\d+)\(([^)]*)\)/g, (call, node: string, args: string) =>
      wraps(Number(node))
        ? `around(${node}, () => m.n${node}(${args}${args && ', extra?.()'}))`
        : call,
    );
  return mint(source);
}

const isAsync = (node: number): boolean => !PAGE.sync.has(node);
const methods = new (methodsClass(PAGE))();
let heard = 0;
const listen = (_: unknown): void => void heard++;

function signalsByHand(shared: boolean): Task {
  const page = wrapped(isAsync);
  return () => {
    const controllers = shared ? [new AbortController()] : [];
    const signal = (): AbortSignal =>
      controllers[shared ? 0 : controllers.push(new AbortController()) - 1].signal;
    return page(methods, (_, call) => call(), signal).catch((error: unknown) => {
      for (const controller of controllers) controller.abort(error);
      throw error;
    });
  };
}

function timeoutsByHand(): Task {
  const page = wrapped(isAsync);
  const withTimeout = (_: number, call: Call): Promise<number> =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('timed out')), 1000);
      (call() as Promise<number>).then(
        (value) => (clearTimeout(timer), resolve(value)),
        (error: unknown) => (clearTimeout(timer), reject(error)),
      );
    });
  return () => page(methods, withTimeout);
}

const disposes = (node: number): boolean => [1, 2, 6].includes(node);
const release = async (value: number): Promise<void> => listen(value);

function disposalByHand(): Task {
  const page = wrapped(disposes);
  return async () => {
    const made: number[] = [];
    try {
      return await page(methods, (_, call) =>
        (call() as Promise<number>).then((value) => (made.push(value), value)),
      );
    } finally {
      for (const value of made.reverse()) await release(value);
    }
  };
}

/** The events that the library builds: two for the run, and three for each method. */
function monitorByHand(): Task {
  const page = wrapped(() => true);
  return async () => {
    const start = performance.now();
    listen({ type: 'run.started', at: start });
    const requested = PAGE.inputs.map((_, node) => {
      const at = performance.now();
      listen({ type: 'requested', node, at });
      return at;
    });
    const result = await page(methods, (node, call) => {
      const started = performance.now();
      const waited = started - requested[node];
      listen({ type: 'started', node, at: started, waited });
      const succeeded = (value: number): number => {
        const at = performance.now();
        listen({ type: 'succeeded', node, at, waited, duration: at - started });
        return value;
      };
      const value = call();
      return typeof value === 'number' ? succeeded(value) : value.then(succeeded);
    });
    const at = performance.now();
    listen({ type: 'run.closed', at, duration: at - start });
    return result;
  };
}

/** Makes Page with one feature, from either build's contender. */
type Featured = (contender: typeof eventual) => Promise<Task>;

const signals: Featured = (contender) =>
  contender(PAGE, methodsClass(PAGE), { needs: [AbortSignal] });
const timeouts: Featured = (contender) =>
  contender(PAGE, methodsClass(PAGE), {
    policies: (node) => (isAsync(node) ? { timeout: 1000 } : undefined),
  });
const disposers: Featured = (contender) =>
  contender(PAGE, methodsClass(PAGE), {
    policies: (node) => (disposes(node) ? { dispose: release } : undefined),
  });
const monitor: Featured = (contender) =>
  contender(PAGE, methodsClass(PAGE), {}, { monitors: [{ onEvent: listen }] });

const pairs: Record<string, [featured: Featured, byHand: Task]> = {
  'A signal for each of the 9 async methods': [signals, signalsByHand(false)],
  'The same, against one signal shared by all': [signals, signalsByHand(true)],
  'A timeout on each of the 9': [timeouts, timeoutsByHand()],
  'An async disposer on 3 values': [disposers, disposalByHand()],
  'A monitor (38 events)': [monitor, monitorByHand()],
};

const contests: Record<string, Record<string, Task>> = {};
for (const [feature, [featured, byHand]] of Object.entries(pairs)) {
  contests[feature] = { ours: await featured(eventual), byHand };
  if (otherBuild) contests[feature].other = await featured(otherBuild.eventual);
}

const rows: string[][] = [];
for (const [feature, tasks] of Object.entries(contests)) {
  const slices = pairs[feature][0] === signals ? LONG_SLICES : undefined;
  const { ours, byHand, other } = await timeEach(tasks, expected(PAGE), slices);
  const beside = otherBuild ? [ratio(ours, other)] : [];
  rows.push([feature, ratio(ours, byHand), figure(median(ours)), ...beside]);
}
if (heard === 0) throw new Error('No disposer or monitor was called.');
printTable(
  'Features on Page: time as a ratio to hand-written code that does the same',
  ['', 'Ratio', 'µs', ...(otherBuild ? [`Ratio to ${otherBuild.name}`] : [])],
  rows,
);
