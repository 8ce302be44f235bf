import { Entry, List } from '../../async/list.js';

/** What the limiter needs of a run. */
export interface LimitedRun {
  readonly parent: { readonly run: LimitedRun; readonly anchor: number } | undefined;
}

/** A slot of one run. */
export type Site<Run extends LimitedRun = LimitedRun> = readonly [run: Run, slot: number];

/** A place under a limit. Release it once. */
export interface Place {
  release(): void;
}

/** A call's wish for a place. It stands in several queues, and leaves them all when it is served. */
export class Claim {
  private readonly entries: Entry<Claim>[];

  constructor(
    queues: readonly List<Entry<Claim>>[],
    /** Counts up, so that the oldest claim of several queues can be found. */
    readonly ticket: number,
    readonly granted: (place: Place) => void,
  ) {
    this.entries = queues.map((queue) => new Entry<Claim>(queue, this));
  }

  withdraw(): void {
    for (const entry of this.entries) entry.remove();
  }
}

/** The claims from one site or from the children below it, and the lanes that could serve them. */
class Stop {
  readonly claims = new List<Entry<Claim>>();
  readonly idleLanes = new List<Entry<Lane>>();
}

/** Some places, for the claims at some stops, oldest first. */
export class Lane implements Place {
  private isOpen = false;
  private serving = false;
  private idleAt: Entry<Lane>[] | undefined;

  constructor(
    private free: number,
    private readonly stops: readonly Stop[],
  ) {}

  /** A lane that is closed gives out no place, and those that are out stay out. */
  setOpen(isOpen: boolean): void {
    if (isOpen === this.isOpen) return;
    this.isOpen = isOpen;
    this.serve();
  }

  release(): void {
    this.free++;
    this.serve();
  }

  serve(): void {
    // A sync method returns its place from inside `granted`; only the outermost call loops.
    if (this.serving) return;
    this.serving = true;
    for (const entry of this.idleAt ?? []) entry.remove();
    for (let claim = this.next(); claim; claim = this.next()) {
      claim.withdraw();
      this.free--;
      claim.granted(this);
    }
    const isIdle = this.isOpen && this.free > 0;
    this.idleAt = isIdle
      ? this.stops.map((stop) => new Entry<Lane>(stop.idleLanes, this))
      : undefined;
    this.serving = false;
  }

  private next(): Claim | undefined {
    if (!this.isOpen || this.free === 0) return undefined;
    let oldest: Claim | undefined;
    for (const { claims } of this.stops) {
      const claim = claims.oldest?.value;
      if (claim && (!oldest || claim.ticket < oldest.ticket)) oldest = claim;
    }
    return oldest;
  }
}

/**
 * Caps the methods in flight in a run and its children.
 *
 * The main lane has the places that `concurrency` allows, and serves every call in turn. That alone
 * can deadlock: each place may be held by a method that awaits a promise which depends on a method
 * still in the queue. So a `Permit` can open a side lane, with one more place for only the methods
 * that are being waited for. A claim is filed under its site, where a side lane finds it without
 * searching the whole queue.
 */
export class Limiter {
  private readonly everywhere = new Stop();
  private readonly main: Lane;
  private readonly stops = new WeakMap<LimitedRun, Stop[]>();
  private tickets = 0;

  constructor(places: number) {
    this.main = new Lane(places, [this.everywhere]);
    this.main.setOpen(true);
  }

  /** Calls `granted` with a place, at once if there is one. */
  acquire(site: Site, granted: (place: Place) => void): Claim {
    const stops = [this.everywhere, ...ancestry(site).map((each) => this.stopAt(each))];
    const queues = stops.map((stop) => stop.claims);
    const claim = new Claim(queues, this.tickets++, granted);
    for (const stop of stops) if (!stop.claims.isEmpty) stop.idleLanes.oldest?.value.serve();
    return claim;
  }

  /** A closed lane with one place, for the calls at these sites and in the children below them. */
  sideLane(sites: readonly Site[]): Lane {
    const stops = sites.map((site) => this.stopAt(site));
    return new Lane(1, stops);
  }

  private stopAt([run, slot]: Site): Stop {
    let stops = this.stops.get(run);
    if (!stops) this.stops.set(run, (stops = []));
    return (stops[slot] ??= new Stop());
  }
}

/** The site, then each ancestor run with the slot of the subcomponent that leads to the site. */
export function ancestry<Run extends LimitedRun>(site: Site<Run>): Site<Run>[] {
  const line = [site];
  for (let { parent } = site[0]; parent; { parent } = parent.run) {
    line.push([parent.run as Run, parent.anchor]);
  }
  return line;
}
