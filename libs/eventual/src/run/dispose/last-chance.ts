import { clearImmediate, setImmediate } from 'node:timers';
import { afterPromiseCallbacks } from '../../async/thenable.js';
import type { Linked, List } from '../../async/list.js';
import { isHandle } from '../../graph/handle-carriers.js';
import type { Step } from '../../graph/plan.js';
import type { Slots } from '../scheduler.js';

export interface Relative extends Linked<Relative> {
  readonly slots: Slots;
  readonly parent: { readonly run: Relative } | undefined;
  readonly children: List<Relative> | undefined;
}

/** The run, and its children at any depth. */
export function familyOf(run: Relative): Relative[] {
  const family = [run];
  for (const { children } of family)
    for (const child of children?.toArray() ?? []) family.push(child);
  return family;
}

export function runningSteps({ slots }: Relative): Step[] {
  return slots.runningSlots().map((slot) => slots.plan.steps[slot]);
}

/**
 * Gives the methods that are still running in a closed run a moment to come back, so that the
 * disposers which they hold up are waited for. Returns false, and never calls `end`, if there is no
 * such method or disposer.
 */
export function giveLastChance(run: Relative, end: () => void): boolean {
  const family = familyOf(run);
  const running = family.flatMap(runningSteps);
  const disposes = ({ slots, parent }: Relative): boolean =>
    slots.plan.disposes || (parent !== undefined && disposes(parent.run));
  if (running.length === 0 || !family.some(disposes)) return false;

  // One that can hear of the close gets a whole turn of the event loop. A single `setImmediate`
  // could fire before the loop has polled for I/O. The others may be as good as back already.
  if (running.some(hearsOfClose)) setImmediate(() => setImmediate(end));
  else soon(end);
  return true;
}

/** Jest's fake timers hold back `process.nextTick`, and a user's test must not hang on that. */
function soon(end: () => void): void {
  let isDue = true;
  const endOnce = (): void => {
    if (!isDue) return;
    isDue = false;
    clearImmediate(latest);
    end();
  };
  const latest = setImmediate(endOnce);
  afterPromiseCallbacks(endOnce);
}

function hearsOfClose({ args }: Step): boolean {
  return args.some((arg) => arg.form === 'signal' || isHandle(arg));
}
