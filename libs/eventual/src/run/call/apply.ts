import { NONE, type Step } from '../../graph/plan.js';

type Owner = Record<string | symbol, (...args: unknown[]) => unknown>;

/**
 * Calls a direct step. The short cases spare an array for each call. The method is looked up each
 * time, so that a spy or a wrapper put on the instance after the boot is honoured.
 */
export function callMethod(step: Step, values: readonly unknown[]): unknown {
  const { owner, method, named, argSlots: at } = step;
  if (named) {
    const { names, make } = named;
    const byName: Record<string, unknown> = {};
    for (let each = 0; each < at.length; each++) byName[names[each]] = values[at[each]];
    return make(byName);
  }
  if (owner === NONE || at.length > 3) return applyStep(step, values, pick(values, at));
  const self = values[owner] as Owner;
  switch (at.length) {
    case 0:
      return self[method]();
    case 1:
      return self[method](values[at[0]]);
    case 2:
      return self[method](values[at[0]], values[at[1]]);
    default:
      return self[method](values[at[0]], values[at[1]], values[at[2]]);
  }
}

export function applyStep(step: Step, values: readonly unknown[], args: unknown[]): unknown {
  const { compute } = step.node;
  return compute ? compute(args) : (values[step.owner] as Owner)[step.method](...args);
}

function pick(values: readonly unknown[], slots: readonly number[]): unknown[] {
  const picked = new Array<unknown>(slots.length);
  for (let at = 0; at < slots.length; at++) picked[at] = values[slots[at]];
  return picked;
}
