import { listing } from './listing.js';

/** A later release may add kinds. */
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
  | 'invalid-declaration'
  // The rest are warnings, and errors only under `strict`.
  | 'unset-disconnect'
  | 'unvalidated-input'
  | 'missing-parameter'
  | 'inherited-module'
  | 'optional-value'
  | 'unfilled-member'
  | 'nest-internals';

/** One thing wrong with a graph. */
export interface WiringProblem {
  readonly kind: ProblemKind;
  /** The component or boot graph that has the problem. */
  readonly graph: string;
  /** The declaration to look at, usually `Class.method`. */
  readonly where: string;
  readonly key?: string;
  /** The other declarations involved: the first of two duplicates, the hops of a cycle, other askers. */
  readonly related?: readonly string[];
  /** The way from an entry point to `where`. Empty when nothing needs it. */
  readonly chain: readonly string[];
  readonly message: string;
  readonly remedy: string;
}

/** A problem, before it is known in which graph it lies and what leads to it. */
export type ProblemDraft = Omit<WiringProblem, 'graph' | 'chain'>;

export function inGraph(graph: string, problem: ProblemDraft): WiringProblem {
  return { ...problem, graph, chain: [] };
}

/** The problems that everything asking for one key has alike, and that one change cures. */
const OF_THE_KEY: readonly ProblemKind[] = [
  'missing-key',
  'child-key',
  'request-scope',
  'unfilled-input',
];

/** One problem for each cause: the first to meet it, naming the others. */
export function condense(problems: readonly WiringProblem[]): WiringProblem[] {
  const causes = new Map<unknown, { first: WiringProblem; askers: Set<string> }>();
  for (const problem of problems) {
    const { kind, graph, key, remedy, where } = problem;
    const cause = OF_THE_KEY.includes(kind) ? JSON.stringify([kind, graph, key, remedy]) : problem;
    if (!causes.has(cause)) causes.set(cause, { first: problem, askers: new Set() });
    causes.get(cause)!.askers.add(where);
  }
  return Array.from(causes.values(), ({ first, askers }) => {
    const others = [...askers].slice(1);
    if (others.length === 0) return first;
    return {
      ...first,
      related: [...(first.related ?? []), ...others],
      message: `${first.message}\nAlso needed by ${listing(others)}.`,
    };
  });
}

/** The cause, the way to it and the remedy, a line each. */
export function formatProblem({ message, chain, remedy }: WiringProblem): string {
  return [
    // Names such as `the input "sku" of Page` may open a sentence.
    message.replace(/^the /, 'The '),
    ...(chain.length > 1 ? [`Chain: ${chain.join(' → ')}`] : []),
    `Fix: ${remedy}`,
  ].join('\n');
}

/** The text after its label, with its other lines indented to match. */
export function labelled(label: string, text: string): string {
  return label + text.replaceAll('\n', `\n${' '.repeat(label.length)}`);
}

/** Without those that say the same, as when two modules provide one component. */
export function distinct(problems: readonly WiringProblem[]): WiringProblem[] {
  return [...new Map(problems.map((problem) => [formatProblem(problem), problem])).values()];
}

export function logWarnings(
  log: { warn(message: string): void },
  warnings: readonly WiringProblem[],
): void {
  for (const warning of warnings) log.warn(formatProblem(warning));
}

/** Beyond this a message is no longer read, and would only flood the log. */
const MOST_PRINTED = 100;

export function formatProblems(problems: readonly WiringProblem[]): string {
  const graphs = [...new Set(problems.map((problem) => problem.graph))];
  const only = graphs[0] === 'boot' ? 'The boot graph' : graphs[0];
  const subject = graphs.length === 1 ? only : 'The application';
  const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
  const items = problems.slice(0, MOST_PRINTED).map((problem, index) => {
    const text = formatProblem(problem);
    return labelled(`${index + 1}. `, graphs.length === 1 ? text : `[${problem.graph}] ${text}`);
  });
  if (problems.length > MOST_PRINTED) {
    items.push(`The other ${problems.length - MOST_PRINTED} are in the error's problems.`);
  }
  return [`${subject} has ${count} in its wiring:`, ...items].join('\n\n');
}
