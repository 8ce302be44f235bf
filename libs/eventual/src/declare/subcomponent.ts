import type { Runner } from '../run/component.js';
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
      throw new TypeError(
        `${new.target.name} is a subcomponent, not a provider. List it in the subcomponents of ` +
          'its parent, and ask for it in a producer or through run.child().',
      );
    }
  }
  defineComponent(Subcomponent, { kind: 'subcomponent', options });
  return Subcomponent as never;
}
