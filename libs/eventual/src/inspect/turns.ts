/**
 * Counts the moments at which no promise callback is left to run. A call that spans one has waited
 * for I/O or a timer. Its duration would not tell: a database can answer in less time than a hundred
 * async functions take to interleave.
 */
export class Turns {
  private count = 0;
  private isWatching = false;

  current(): number {
    if (!this.isWatching) {
      this.isWatching = true;
      // A tick that a promise callback asks for comes after all the promise callbacks.
      void Promise.resolve().then(() => process.nextTick(() => this.turned()));
    }
    return this.count;
  }

  private turned(): void {
    this.count++;
    this.isWatching = false;
  }
}
