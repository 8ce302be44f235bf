import { within, type AsyncContext } from '../../async/context.js';
import type { Linked, List } from '../../async/list.js';
import type { Unlisten } from '../../async/listeners.js';
import { ignore } from '../../async/thenable.js';
import { FAILED, isGiven, NONE, SETTLED, STARTED, WANTED, type Step } from '../../graph/plan.js';
import type { CallInfo, Executor } from '../../graph/run-options.js';
import type { Outcome } from '../../policies/dispose.js';
import type { JointCall, JointOptions, Receiver } from '../../policies/policy.js';
import type { Attempted, Caller } from '../call/attempt.js';
import { isReference } from '../dispose/lent-values.js';
import type { ThrottledLog } from '../monitor/log.js';
import type { Recorder, Trace } from '../monitor/recorder.js';
import type { Slots } from '../scheduler.js';
import type { Waiter } from '../waiters.js';
import { JointMethodCall, type Origin } from './joint-call.js';
import type { Methods, Profile } from './methods.js';

/** What a caller of a batch or a cache needs of its run, and of the rest of that run's family. */
export interface SharingRun extends Linked<SharingRun> {
  readonly slots: Slots;
  readonly outcome: Outcome | undefined;
  readonly parent: { readonly run: SharingRun } | undefined;
  readonly children: List<SharingRun> | undefined;
  readonly recorder: Recorder | undefined;
  readonly registry: { readonly methods: Methods; readonly mistakes: ThrottledLog };
  readonly methodStates: Map<object, unknown>;
  watch(slot: number, waiter: Waiter): void;
  unwatch(slot: number, waiter: Waiter): void;
}

/** The call that is to take its result from a joint call. */
export interface SharingCall extends Attempted, Receiver {
  readonly step: Step;
  readonly trace: Trace | undefined;
  applyWith(keys: readonly unknown[] | undefined, caller: Caller): unknown;
}

/** Of the steps whose compared needs are all singletons, as most batched ones' are. */
const constantFingerprints = new WeakMap<Step, string | null>();

/** One run's part in a batch or a cached call. */
export class RunShare implements Origin {
  readonly family: SharingRun;
  readonly batchKey: unknown;
  private readonly profile: Profile;
  private started: ReturnType<Recorder['started']> | undefined;
  private shapes: string[] | undefined;

  constructor(
    private readonly run: SharingRun,
    readonly outright: SharingCall,
  ) {
    const { node, args } = outright.step;
    this.profile = run.registry.methods.profileOf(node);
    const batched = this.profile.batchedAt < 0 ? undefined : args[this.profile.batchedAt];
    this.batchKey = batched?.form === 'value' ? run.slots.values[batched.of] : undefined;
    this.family = run;
    while (this.family.parent) this.family = this.family.parent.run;
  }

  get step(): Step {
    return this.outright.step;
  }

  get method(): object {
    return this.profile.method;
  }

  get isOnlyCaller(): boolean {
    return this.profile.isOnlyCaller;
  }

  get isMonitored(): boolean {
    return this.run.recorder !== undefined;
  }

  get site(): Origin['site'] {
    return this.outright.site;
  }

  get executor(): Executor | undefined {
    return this.outright.executor;
  }

  get context(): AsyncContext | undefined {
    return this.outright.context;
  }

  get recorder(): Recorder | undefined {
    return this.run.recorder;
  }

  get trace(): Trace | undefined {
    return this.outright.trace;
  }

  get keyMayBeDisposed(): boolean {
    return isReference(this.batchKey) || this.profile.isUnique[this.profile.batchedAt];
  }

  needShapes(): readonly string[] {
    if (this.shapes) return this.shapes;
    const { node, owner, args } = this.step;
    const { states, values } = this.run.slots;
    const { methods } = this.run.registry;
    const needs = args.map((arg, at) => {
      if (arg.form === 'signal' || at === this.profile.batchedAt) return '';
      if (!('of' in arg)) return methods.shapeAt(node, at, undefined);
      if (states[arg.of] & FAILED) return `failed ${methods.equality.identityOf(values[arg.of])}`;
      return methods.shapeAt(node, at, values[arg.of]);
    });
    const instance = owner === NONE ? '' : methods.equality.identityOf(values[owner]);
    return (this.shapes = [instance, ...needs]);
  }

  fingerprint(): string {
    const { step } = this;
    const known = constantFingerprints.get(step);
    const fingerprint = known ?? this.needShapes().join();
    if (known === undefined) constantFingerprints.set(step, this.isConstant() ? fingerprint : null);
    return fingerprint;
  }

  batchKeyShape(value: unknown): string {
    return this.run.registry.methods.shapeAt(this.step.node, this.profile.batchedAt, value);
  }

  keptByFamily<State>(make: () => State): State {
    const { methodStates } = this.family;
    let state = methodStates.get(this.method) as State | undefined;
    if (state === undefined) methodStates.set(this.method, (state = make()));
    return state;
  }

  joined(): void {
    const { trace } = this;
    if (trace) this.started = this.recorder!.started(trace, 1);
  }

  warn(message: string): void {
    this.run.registry.mistakes.warn(message, () => message);
  }

  hold(): () => void {
    const { run, outright } = this;
    outright.wentOut();
    return () => {
      // A closed run may have been waiting for this to dispose its values, and goes on from here.
      if (run.outcome) within(outright.context, () => outright.cameBack());
      else outright.cameBack();
    };
  }

  awaitStraggler(gone: () => void): Unlisten | undefined {
    const found = findStraggler(this.family, this.method, this.run.registry.methods);
    if (!found) return undefined;
    const [run, slot] = found;
    const waiter: Waiter = { resolve: ignore, reject: gone, passive: true };
    run.watch(slot, waiter);
    return () => run.unwatch(slot, waiter);
  }

  joint(options: JointOptions): JointCall {
    return new JointMethodCall(this, options);
  }

  describe(attempt: number): CallInfo {
    return this.outright.describe(attempt);
  }

  applyWith(keys: readonly unknown[] | undefined, caller: Caller): unknown {
    return this.outright.applyWith(keys, caller);
  }

  around(task: () => unknown): unknown {
    return this.started ? this.recorder!.around(task, this.started) : task();
  }

  private isConstant(): boolean {
    const { steps } = this.run.slots.plan;
    const { owner, args } = this.step;
    const compared = args.flatMap((arg, at) =>
      'of' in arg && at !== this.profile.batchedAt ? arg.of : [],
    );
    return [...compared, ...(owner === NONE ? [] : [owner])]
      .map((slot) => steps[slot].node)
      .every((node) => isGiven(node) && node.kind !== 'input');
  }
}

/** A slot of the method, in the run or below it, that is wanted and has not been able to start. */
function findStraggler(
  run: SharingRun,
  method: object,
  methods: Methods,
): [SharingRun, number] | undefined {
  if (run.outcome) return undefined;
  const { plan, states } = run.slots;
  for (const { slot, node } of plan.batchedSteps) {
    const isWaiting = (states[slot] & (WANTED | STARTED | SETTLED)) === WANTED;
    if (isWaiting && methods.profileOf(node).method === method) return [run, slot];
  }
  // The newest children are the likeliest to be still waiting.
  for (let child = run.children?.newest; child; child = child.older) {
    const found = findStraggler(child, method, methods);
    if (found) return found;
  }
  return undefined;
}
