import { List, type Linked } from '../../async/list.js';

/** A kept value, or a call in flight. */
export interface Filed {
  readonly fingerprint: string;
  /** The shapes of the instance and of the needs that it was made with. */
  readonly shapes: readonly string[];
}

interface Kept extends Filed, Linked<Kept> {
  readonly value: unknown;
  readonly expires: number;
}

/** The cache of one method. It sets no timers: what has expired goes when it is next looked at. */
export class Store<Flight extends Filed> {
  private readonly flights = new Map<string, Flight>();
  private readonly kept = new Map<string, Kept>();
  private readonly byLastUse = new List<Kept>();

  find(fingerprint: string): { readonly value: unknown } | undefined {
    const entry = this.kept.get(fingerprint);
    if (!entry) return undefined;
    if (performance.now() >= entry.expires) return void this.drop(entry);
    this.byLastUse.delete(entry);
    this.byLastUse.add(entry);
    return entry;
  }

  flightFor(fingerprint: string): Flight | undefined {
    return this.flights.get(fingerprint);
  }

  tookOff(flight: Flight): void {
    this.flights.set(flight.fingerprint, flight);
  }

  /** Nobody joins the flight after this. Returns false if an invalidation has seen to that before. */
  detach(flight: Flight): boolean {
    return (
      this.flights.get(flight.fingerprint) === flight && this.flights.delete(flight.fingerprint)
    );
  }

  keep({ fingerprint, shapes }: Filed, value: unknown, ttl: number, max: number): void {
    const now = performance.now();
    const entry = {
      fingerprint,
      shapes,
      value,
      expires: now + ttl,
      older: undefined,
      newer: undefined,
    };
    this.kept.set(fingerprint, entry);
    this.byLastUse.add(entry);
    for (let oldest; (oldest = this.byLastUse.oldest); this.drop(oldest)) {
      if (this.kept.size <= max && oldest.expires > now) break;
    }
  }

  invalidate(matches: (shapes: readonly string[]) => boolean): void {
    for (const entry of this.kept.values()) if (matches(entry.shapes)) this.drop(entry);
    for (const flight of this.flights.values()) if (matches(flight.shapes)) this.detach(flight);
  }

  private drop(entry: Kept): void {
    this.kept.delete(entry.fingerprint);
    this.byLastUse.delete(entry);
  }
}
