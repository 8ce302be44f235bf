export type ProblemKind =
  | 'missing-key'
  | 'duplicate-key'
  | 'duplicate-map-key'
  | 'cycle'
  | 'rebound-key'
  | 'child-key'
  | 'missing-module'
  | 'request-scope'
  | 'unfilled-input'
  | 'invalid-key'
  | 'invalid-option'
  | 'invalid-declaration';

/** One thing wrong with a graph. */
export interface WiringProblem {
  readonly kind: ProblemKind;
  /** The component or boot graph that has the problem. */
  readonly graph: string;
  /** The declaration to look at, usually `Class.method`. */
  readonly where: string;
  readonly key?: string;
  /** The other declarations involved: the first of two duplicates, or the hops of a cycle. */
  readonly related?: readonly string[];
  /** The way from an entry point to `where`. Empty when nothing needs it. */
  readonly chain: readonly string[];
  readonly message: string;
  readonly remedy: string;
}

/** A problem, before it is known in which graph it lies and what leads to it. */
export type Flaw = Omit<WiringProblem, 'graph' | 'chain'>;

export function inGraph(graph: string, flaw: Flaw): WiringProblem {
  return { ...flaw, graph, chain: [] };
}

export function formatProblems(problems: readonly WiringProblem[]): string {
  const graphs = new Set(problems.map((problem) => problem.graph));
  const only = problems[0].graph === 'boot' ? 'The boot graph' : problems[0].graph;
  const subject = graphs.size === 1 ? only : 'The application';
  const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
  const items = problems.map((problem, index) => {
    const lines = [
      graphs.size === 1 ? problem.message : `[${problem.graph}] ${problem.message}`,
      ...(problem.chain.length > 1 ? [`Chain: ${problem.chain.join(' → ')}`] : []),
      `Fix: ${problem.remedy}`,
    ];
    const label = `${index + 1}. `;
    return label + lines.join('\n').replaceAll('\n', `\n${' '.repeat(label.length)}`);
  });
  return [`${subject} has ${count} in its wiring:`, ...items].join('\n\n');
}
