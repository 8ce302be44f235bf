import { Entry, List } from './list.js';

/** Removes a listener. Calling it again does nothing. */
export type Unlisten = () => void;

/** Those who wait for something that happens once. */
export class Listeners<Event = void> {
  private readonly list = new List<Entry<(event: Event) => void>>();

  get isEmpty(): boolean {
    return this.list.isEmpty;
  }

  add(listener: (event: Event) => void): Unlisten {
    const entry = new Entry(this.list, listener);
    return () => entry.remove();
  }

  /** Calls each listener, oldest first, and forgets it. */
  fire(event: Event): void {
    for (let entry = this.list.takeOldest(); entry; entry = this.list.takeOldest()) {
      entry.value(event);
    }
  }
}
