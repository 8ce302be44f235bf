import { wiringError } from '../errors/errors.js';
import type { ProblemDraft } from '../errors/problem.js';
import type { Runner } from '../component/runner.js';
import { defineComponent } from './component-options.js';
import type {
  Dependencies,
  EntryPointsOf,
  GraphOptions,
  InputsOf,
  Needs,
  None,
} from './component-options.js';

/**
 * The base class of a graph that runs inside another's run, and shares its values. The class is
 * only a key: a method that asks for it receives a handle with `produce` and `start`.
 */
export function ProductionSubcomponent<
  const Inputs extends Needs = None,
  const EntryPoints extends Needs = None,
  const Others extends Dependencies = None,
>(
  options: GraphOptions<Inputs, EntryPoints, Others>,
): new () => Runner<InputsOf<Inputs, Others>, EntryPointsOf<EntryPoints>> {
  class Subcomponent {
    constructor() {
      throw wiringError(new.target.name, subcomponentAsProvider(new.target.name));
    }
  }
  defineComponent(Subcomponent, { kind: 'subcomponent', options });
  return Subcomponent as never;
}

export function subcomponentAsProvider(name: string): ProblemDraft {
  return {
    kind: 'invalid-declaration',
    where: name,
    message: `${name} is a subcomponent, so it cannot be a provider or be built by hand.`,
    remedy:
      'List it in the subcomponents of its parent, and ask for it in a producer or with run.child().',
  };
}
