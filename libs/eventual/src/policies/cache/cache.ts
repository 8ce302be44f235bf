import { List } from '../../async/list.js';
import { answerEach, JointCaller } from '../joint-caller.js';
import { PerMethod } from '../per-method.js';
import type { JointCall, OwnCall, Policy, Receiver, Stage, Task } from '../policy.js';
import { COUNT, objectOf, required } from '../rules.js';
import { Store, type Filed } from './store.js';

export interface CachePolicy {
  /** How long a value is kept once it has arrived. With 0, only the call in flight is shared. */
  readonly ttl: number;
  /** The most values kept for the method. The least recently used goes first. 1,000 unless set. */
  readonly max?: number;
}

export interface CacheDescription {
  /** `null` is for ever. */
  readonly ttl: number | null;
  /** `null` is unlimited. */
  readonly max?: number | null;
}

const DEFAULT_MAX = 1_000;
const stores = new PerMethod(() => new Store<Flight>());

export const cache: Policy<CachePolicy, CacheDescription, OwnCall> = {
  rule: objectOf<CachePolicy>('{ ttl: 60_000 }', {
    ttl: required({
      holds: (value) => typeof value === 'number' && value >= 0,
      expected: 'a number of milliseconds, 0 or more',
    }),
    max: COUNT,
  }),
  componentsOnly: true,
  describe: ({ ttl, max }) => ({
    ttl: ttl === Infinity ? null : ttl,
    max: max === Infinity ? null : max,
  }),
  label: ({ ttl }) => (ttl === Infinity ? 'cache' : `cache ${ttl} ms`),
  wrap: (policy, inner) => (call, receiver) => new CacheCaller(policy, inner, call, receiver),
};

/** Drops the method's values, and detaches its calls in flight, whose needs' shapes match. */
export function invalidate(method: object, matches: (shapes: readonly string[]) => boolean): void {
  stores.of(method).invalidate(matches);
}

class CacheCaller extends JointCaller<CacheCaller> {
  private flight: Flight | undefined;

  constructor(
    readonly policy: CachePolicy,
    readonly inner: Stage,
    call: OwnCall,
    receiver: Receiver,
  ) {
    super(call, receiver);
  }

  protected join(fingerprint: string): void {
    const { call } = this;
    const store = stores.of(this.share.method);
    const kept = store.find(fingerprint);
    if (kept) {
      call.tell({ type: 'method.cacheHit', inFlight: false });
      return this.resolve(kept.value);
    }
    const underWay = store.flightFor(fingerprint);
    const flight = (this.flight = underWay ?? new Flight(store, fingerprint, this));
    flight.add(this);
    call.tell(
      underWay ? { type: 'method.cacheHit', inFlight: true } : { type: 'method.cacheMissed' },
    );
    if (!underWay) flight.start();
  }

  protected leave(reason: unknown): void {
    this.flight?.remove(this, reason);
  }
}

/** One call of a cached method, for all who ask with equal needs while it lasts. */
class Flight implements Filed, Receiver {
  readonly shapes: readonly string[];
  private readonly callers = new List<CacheCaller>();
  private readonly policy: CachePolicy;
  private readonly joint: JointCall;
  private readonly task: Task;

  constructor(
    private readonly store: Store<Flight>,
    readonly fingerprint: string,
    { share, policy, inner }: CacheCaller,
  ) {
    this.shapes = share.needShapes();
    this.policy = policy;
    const leader = (): CacheCaller['share'] | undefined => this.callers.oldest?.share;
    this.joint = share.joint({ acrossRuns: true, leader, released: share.hold() });
    this.task = inner(this.joint, this);
    store.tookOff(this);
  }

  start(): void {
    if (!this.callers.isEmpty) this.joint.enter(() => this.task.start());
  }

  add(caller: CacheCaller): void {
    this.callers.add(caller);
  }

  remove(caller: CacheCaller, reason: unknown): void {
    if (!this.callers.delete(caller) || !this.callers.isEmpty) return;
    this.store.detach(this);
    this.joint.enter(() => this.task.cancel(reason));
    this.joint.finish();
  }

  began(): void {}

  succeeded(value: unknown): void {
    const { ttl, max = DEFAULT_MAX } = this.policy;
    // A call that began before an invalidation may have read what has changed since.
    if (this.store.detach(this) && ttl > 0) this.store.keep(this, value, ttl, max);
    answerEach(this.land(), (caller) => caller.resolve(value));
  }

  failed(error: unknown): void {
    this.store.detach(this);
    answerEach(this.land(), (caller) => caller.reject(error));
  }

  private land(): CacheCaller[] {
    const callers = this.callers.takeAll();
    this.joint.finish();
    return callers;
  }
}
