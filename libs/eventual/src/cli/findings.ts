import { ApplicationConfig } from '@nestjs/core';
import type { WiringProblem } from '../errors/problem.js';
import { describeGraphs, type GraphDescription } from '../describe/description.js';
import { allNodes, type Graph, type Node } from '../graph/node.js';
import { missingParameters } from '../nest/wiring/check-routes.js';
import { Wiring } from '../nest/wiring/wiring.js';
import { preview, type Refusal } from './preview.js';

/** A wiring problem, or Nest's objection to the application's ordinary modules and providers. */
export type Problem = Omit<WiringProblem, 'kind'> & {
  readonly kind: WiringProblem['kind'] | 'nest';
};

/** What only the command remarks on. It never counts as a problem. */
export interface Note {
  readonly kind: 'unreached' | 'unresolved';
  readonly graph: string;
  readonly where: string;
  readonly message: string;
}

export interface Findings {
  readonly graphs: readonly GraphDescription[];
  readonly problems: readonly Problem[];
  readonly warnings: readonly WiringProblem[];
  readonly notes: readonly Note[];
  /** Whether the application itself sets `strict`. */
  readonly strict?: boolean;
}

const UNRESOLVED: Note = {
  kind: 'unresolved',
  graph: 'Nest',
  where: 'Nest',
  message:
    'Nest did not finish resolving its own providers: they form a cycle, or a useValue is a pending promise.',
};

/** All that can be known of an application without building any of it. */
export async function examine(root: unknown, globalPrefix = ''): Promise<Findings> {
  const { modules, refusal, stuck } = await preview(root);
  const refusals = refusal === undefined ? [] : [nestProblem(refusal)];
  if (!modules) return { graphs: [], problems: refusals, warnings: [], notes: [] };

  const wiring = new Wiring(modules);
  const { problems, warnings, boot, handlers } = wiring.check();
  const config = new ApplicationConfig();
  config.setGlobalPrefix(globalPrefix);
  const graphs = [boot.graph, ...wiring.componentGraphs];
  // Where both object to the same provider, the wiring knows why.
  const unexplained = refusals.filter(
    ({ where }) => !problems.some((each) => each.where === where),
  );
  return {
    graphs: describeGraphs(graphs),
    problems: [...problems, ...unexplained],
    warnings: [...warnings, ...missingParameters(wiring.container, handlers, config)],
    strict: wiring.container.settings.strict,
    notes: [...unreached(graphs), ...(stuck ? [UNRESOLVED] : [])],
  };
}

function nestProblem({ message, where }: Refusal): Problem {
  const remedy = 'Correct this and check again, as Nest stops at the first problem of its own.';
  return { kind: 'nest', graph: 'Nest', where, chain: [], message, remedy };
}

/** Components share producer modules, so a method is idle only if no graph at all reaches it. */
function unreached(graphs: readonly Graph[]): Note[] {
  const methods = graphs.flatMap(allNodes).filter((node) => node.isMethod);
  const accountedFor = new Map<unknown, Set<string>>();
  const isNews = ({ binding, name }: Node): boolean => {
    const names = accountedFor.get(binding?.module) ?? new Set();
    accountedFor.set(binding?.module, names);
    return !names.has(name) && Boolean(names.add(name));
  };
  for (const node of methods) if (node.neededBy !== undefined) isNews(node);
  return methods.filter(isNews).map(({ graph, name }) => ({
    kind: 'unreached',
    graph: graph.name,
    where: name,
    message:
      graph.kind === 'boot'
        ? `${name} never runs: it is not exposed, and no exposed value or effect needs it.`
        : `${name} never runs: no entry point of ${graph.name} needs it.`,
  }));
}
