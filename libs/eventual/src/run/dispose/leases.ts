/** Counts the users of a run's values, outside its graph, that have not finished with them. */
export class Leases {
  private count = 0;

  constructor(private readonly run: { readonly teardown: { leasesEnded(): void } | undefined }) {}

  get isAnyOpen(): boolean {
    return this.count > 0;
  }

  /** Returns what ends the lease. Calling that again does nothing. */
  open(): () => void {
    let ended = false;
    this.count++;
    return () => {
      if (ended) return;
      ended = true;
      if (--this.count === 0) this.run.teardown?.leasesEnded();
    };
  }
}
