export interface Log {
  log(message: string): void;
  warn(message: string): void;
  error(message: string, stack?: string): void;
}

const QUIET_PERIOD = 60_000;

/** Warns of each topic at most once a minute, so that a busy route cannot flood the log. */
export class ThrottledLog {
  private readonly topics = new Map<string, { since: number; passedOver: number }>();

  constructor(private readonly log: Log) {}

  /** Topics are kept for good, so make them from names in the code and never from values. */
  warn(topic: string, message: () => string): void {
    const now = performance.now();
    const last = this.topics.get(topic);
    if (last && now - last.since < QUIET_PERIOD) return void last.passedOver++;
    this.topics.set(topic, { since: now, passedOver: 0 });
    const more = last?.passedOver ?? 0;
    const times = more === 1 ? 'once more' : `${more} more times`;
    this.log.warn(message() + (more > 0 ? ` It happened ${times} since the last warning.` : ''));
  }
}
