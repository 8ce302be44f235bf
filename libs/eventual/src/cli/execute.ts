import { formatProblem, formatProblems, labelled, type WiringProblem } from '../errors/problem.js';
import type { GraphDescription } from '../describe/description.js';
import { withSubcomponents } from '../describe/outline.js';
import type { Command, Format, Result } from './command.js';
import { CommandError } from './command-error.js';
import { toDot } from './dot.js';
import { examine, type Findings, type Problem } from './findings.js';
import { toMermaid } from './mermaid.js';
import { importRootModule } from './module-file.js';
import { toPlanText } from './plan-text.js';

const DRAW: Record<Format, (graphs: readonly GraphDescription[]) => string> = {
  mermaid: (graphs) => toMermaid(graphs.flatMap(withSubcomponents)),
  dot: (graphs) => toDot(graphs.flatMap(withSubcomponents)),
  json: (graphs) => JSON.stringify(graphs, null, 2),
};

/** Another installation's `eventual` may be the caller, so the signature has to stay as it is. */
export async function execute(command: Command, path: string): Promise<Result> {
  const findings = await examine(await importRootModule(path, command), command['global-prefix']);
  if (command.name === 'check') return check(findings, command);

  const { graphs, problems } = findings;
  const verdict: Result =
    problems.length > 0 ? { remarks: explain(problems), exitCode: 1 } : { exitCode: 0 };
  // A drawing helps to find a cycle or a gap, but a graph that has one has no plan.
  if (problems.length > 0 && (command.name === 'plan' || graphs.length === 0)) return verdict;
  const chosen = choose(graphs, command);
  const output =
    command.name === 'plan' ? chosen.map(toPlanText).join('\n\n') : DRAW[command.format](chosen);
  return { ...verdict, output };
}

function check(findings: Findings, command: Command): Result {
  const { graphs, notes } = findings;
  const strict = command.strict || findings.strict;
  const problems = [...findings.problems, ...(strict ? findings.warnings : [])];
  const warnings = strict ? [] : findings.warnings;
  const ok = problems.length === 0;
  const exitCode = ok ? 0 : 1;
  const names = graphs.flatMap(withSubcomponents).map(({ name }) => name);
  if (command.json) {
    const report = { ok, graphs: names, problems, warnings: [...warnings, ...notes] };
    return { output: JSON.stringify(report, null, 2), exitCode };
  }
  const sound =
    names.length > 0
      ? `No wiring problems in ${names.length === 1 ? '1 graph' : `${names.length} graphs`}: ${names.join(', ')}.`
      : 'No wiring problems, but no boot graph or component either.';
  const paragraphs = [
    ...warnings.map((warning) => labelled('Warning: ', formatProblem(warning))),
    notes.map(({ message }) => `Warning: ${message}`).join('\n'),
    ok ? sound : explain(problems),
  ];
  return { output: paragraphs.filter(Boolean).join('\n\n'), exitCode };
}

function explain(problems: readonly Problem[]): string {
  return formatProblems(problems as readonly WiringProblem[]);
}

function choose(
  graphs: readonly GraphDescription[],
  { name, component }: Command,
): readonly GraphDescription[] {
  if (graphs.length === 0)
    throw new CommandError('The application has no boot graph or component.');
  if (component === undefined && name === 'graph') return graphs;
  const all = graphs.flatMap(withSubcomponents);
  const chosen = all.filter((graph) => graph.name.toLowerCase() === component?.toLowerCase());
  const exact = chosen.filter((graph) => graph.name === component);
  if (chosen.length > 0) return exact.length > 0 ? exact : chosen;
  const names = [...new Set(all.map((graph) => graph.name))].join(', ');
  const what =
    component === undefined ? 'plan needs --component.' : `There is no component ${component}.`;
  throw new CommandError(`${what} Choose one of: ${names}.`);
}
