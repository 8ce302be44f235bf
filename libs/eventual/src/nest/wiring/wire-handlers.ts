import { definitionOf } from '../../declare/component-options.js';
import {
  implementationOf,
  lookUp,
  type NestModule,
  type NestProvider,
} from '../internals/records.js';
import { inGraph, type ProblemDraft, type WiringProblem } from '../../errors/problem.js';
import { missingKey, unknownEntryPoint } from '../../graph/problems.js';
import type { InputRecord } from '../../graph/binding.js';
import { reachableFrom, type Graph, type Node } from '../../graph/node.js';
import { toAsk } from '../../keys/ask.js';
import { keyName, type Key } from '../../keys/key.js';
import type { HandlerParameter } from '../handlers/handler-parameters.js';
import { sourcesOf, type Source } from '../handlers/from.js';
import type { Container } from './container.js';
import { outOfSight } from './visibility.js';

/** An input that a handler's parameter reads from the request. */
export interface InputRead {
  /** The name of the component that has the input. */
  readonly graph: string;
  readonly input: InputRecord;
  readonly source: Source;
  readonly optional: boolean;
  /** Whether it is read whichever entry point the handler asks for. */
  readonly isCertain: boolean;
}

export interface WiredHandler {
  readonly parameter: HandlerParameter;
  readonly module: NestModule;
  /** The class that the parameter gets, unless that is missing or a test's double. */
  readonly component: Key | undefined;
  readonly problems: WiringProblem[];
  readonly reads: InputRead[];
}

type GraphOf = (module: NestModule, type: Key) => Graph;

/** Checks that a `@Produced` or `@ProductionRun` parameter can be filled, dependencies included. */
export function wireHandler(
  container: Container,
  module: NestModule,
  parameter: HandlerParameter,
  graphOf: GraphOf,
): WiredHandler {
  const { name: where } = parameter;
  const problems: WiringProblem[] = [];
  const reads: InputRead[] = [];
  const uses = [
    { module, component: parameter.component, entryPoint: parameter.entryPoint, chain: [where] },
  ];

  for (const { module: from, component, entryPoint, chain } of uses) {
    const report = (problem: ProblemDraft, onwards: readonly string[] = []): void =>
      void problems.push({
        ...inGraph(keyName(component), problem),
        chain: [...chain, ...onwards],
      });
    const provider = lookUp(from, component);
    if (!provider) {
      report(missingComponent(container, from, component, where));
      continue;
    }
    const type = componentOf(provider);
    if (!type) continue;
    const graph = graphOf(provider.host!, type);
    const entry = entryPoint === undefined ? undefined : graph.entryPoints.get(entryPoint);
    if (entryPoint !== undefined && !entry) {
      report(unknownEntryPoint(where, graph.name, entryPoint, graph.entryPoints.keys()));
      continue;
    }
    const needed = reachableFrom(entry ? [entry] : graph.entryPoints.values());
    const sources = sourcesOf(graph);
    for (const input of graph.inputs) {
      const { name, node, optional, dependency } = input;
      const source = sources.get(name);
      if (!needed.has(node)) continue;
      if (source) {
        // Of a whole run, there is no telling which entry points the handler will ask for.
        const isCertain = entry !== undefined || isAlwaysNeeded(graph, node);
        reads.push({ graph: graph.name, input, source, optional: optional || !entry, isCertain });
      } else if (entry && dependency) {
        for (const user of needed) {
          const through = user.binding?.through;
          if (through?.input !== name) continue;
          uses.push({
            module: provider.host!,
            component: dependency,
            entryPoint: through.entryPoint,
            chain: [...chain, ...wayTo(user, needed)],
          });
        }
      } else if (entry && !optional) {
        report(unfilledInput(where, graph.name, entryPoint!, name), wayTo(node, needed));
      }
    }
  }
  const provider = lookUp(module, parameter.component);
  return { parameter, module, component: provider && componentOf(provider), problems, reads };
}

function isAlwaysNeeded(graph: Graph, node: Node): boolean {
  return [...graph.entryPoints.values()].every((entry) => reachableFrom([entry]).has(node));
}

/** The methods from an entry point to `target`. `needed` is breadth first, so the way is a shortest one. */
function wayTo(target: Node, needed: ReadonlySet<Node>): string[] {
  const neededBy = new Map<Node, Node>();
  const [entry] = needed;
  for (const node of needed) {
    for (const next of [...node.waitsFor, ...node.deferred]) {
      if (next !== entry && !neededBy.has(next)) neededBy.set(next, node);
    }
  }
  const backwards: string[] = [];
  for (let at: Node | undefined = target; at; at = neededBy.get(at)) {
    if (at.kind !== 'adapter' && at.kind !== 'input') backwards.push(at.name);
  }
  return backwards.reverse();
}

/** The provider's class, unless it is no component or has been overridden by a double. */
export function componentOf(provider: NestProvider): Key | undefined {
  const type = implementationOf(provider);
  return definitionOf(type)?.kind === 'component' ? (type as Key) : undefined;
}

function missingComponent(
  container: Container,
  module: NestModule,
  component: Key,
  where: string,
): ProblemDraft {
  const hint = outOfSight(container, module, component) ?? {
    because: `which is not a provider of ${module.name}`,
    remedy: `Put ...${keyName(component)}.providers in the providers of ${module.name}.`,
  };
  return missingKey(where, toAsk(component), hint);
}

function unfilledInput(
  where: string,
  component: string,
  entryPoint: string,
  input: string,
): ProblemDraft {
  return {
    kind: 'unfilled-input',
    where,
    key: input,
    message: `${where} asks for ${component}.${entryPoint}, which needs the input "${input}", and nothing says where in the request that is.`,
    remedy: `Add it to the request option of ${component}, as in request: { ${input}: from.param('${input}') }.`,
  };
}
