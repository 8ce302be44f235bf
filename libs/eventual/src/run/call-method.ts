import type { Step } from '../graph/plan.js';

type Owner = Record<string | symbol, (...args: unknown[]) => unknown>;

/**
 * The short cases spare an array for each call. The method is looked up each time, so that a spy
 * or a wrapper put on the instance after the boot is honoured.
 */
export function callMethod({ owner, method, argSlots: at }: Step, values: unknown[]): unknown {
  const self = values[owner] as Owner;
  switch (at.length) {
    case 0:
      return self[method]();
    case 1:
      return self[method](values[at[0]]);
    case 2:
      return self[method](values[at[0]], values[at[1]]);
    case 3:
      return self[method](values[at[0]], values[at[1]], values[at[2]]);
    default:
      return self[method](...at.map((slot) => values[slot]));
  }
}

export function applyStep(step: Step, values: unknown[], args: unknown[]): unknown {
  const { compute } = step.node;
  return compute ? compute(args) : (values[step.owner] as Owner)[step.method](...args);
}
