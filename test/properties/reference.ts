import { nameOf, stalls, STRICT, targetsOf, type Method } from './scenario.js';

export interface Expected {
  readonly ok: boolean;
  /** The label of the value, or of each error that may be the first to arrive. */
  readonly labels: readonly string[];
  /** How often the method is called, if the run lasts long enough. */
  readonly attempts: number;
}

export function label(method: Method, attempt: number | 'fallback', what: string): string {
  // Calls of a provider overlap, so a method cannot tell which attempt of which call it is.
  const counted = method.makes !== 'fresh' || attempt === 'fallback';
  return `${what} of m${method.id}${counted ? ` (${attempt})` : ''}`;
}

const retries = ({ when = 'true' }: Method): boolean => when === 'true' || when === 'truthy';

/** What each method must come to, whatever the order in which things happen. */
export function evaluate(methods: readonly Method[]): Expected[] {
  const all: Expected[] = [];
  const failuresOf = (ids: readonly number[]) => ids.map((id) => all[id]).filter(({ ok }) => !ok);

  function evaluateOne(method: Method): Expected {
    const failedInputs = failuresOf(targetsOf(method, STRICT));
    if (failedInputs.length > 0) {
      return { ok: false, labels: failedInputs.flatMap(({ labels }) => labels), attempts: 0 };
    }
    const awaited = method.needs.flatMap(({ use, targets }) => (use === 'await' ? targets : []));
    const [failedHandle] = failuresOf(awaited);

    let attempts = 0;
    let labels: readonly string[] = [];
    for (const ending of method.endings) {
      attempts++;
      if (stalls(ending)) labels = [`timeout of ${nameOf(method)}`];
      else if (failedHandle) labels = failedHandle.labels;
      else if (ending === 'throw') labels = [label(method, attempts, 'error')];
      else return { ok: true, labels: [label(method, attempts, 'value')], attempts };
      if (!retries(method)) break;
    }
    if (!method.fallback) return { ok: false, labels, attempts };
    const ok = method.fallback === 'return';
    return { ok, labels: [label(method, 'fallback', ok ? 'value' : 'error')], attempts };
  }

  for (const method of methods) all.push(evaluateOne(method));
  return all;
}
