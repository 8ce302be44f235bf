import { Logger } from '@nestjs/common';
import { classBinding } from '../declare/read-class.js';
import { EventualWiringError } from '../errors/errors.js';
import type { Binding } from '../graph/binding.js';
import type { Node } from '../graph/node.js';
import { BOOLEAN, invalidOptions, unknownOptions } from '../policies/rules.js';
import type { Outside } from '../graph/outside.js';
import { inGraph, logWarnings, type ProblemDraft, type WiringProblem } from '../errors/problem.js';
import type { Key } from '../keys/key.js';
import type { Monitor } from '../run/monitor/events.js';
import { ignore } from '../async/thenable.js';
import { Boot } from './boot.js';
import { linkFillingFields, type ChooseFields } from './instance-fields.js';
import { BootLinker } from './link-boot.js';
import { BOOT_OPTIONS, checkOptions, type StandaloneOptions } from './options.js';
import { Startup } from './startup.js';

export interface Standalone {
  readonly boot: Boot;
  readonly exposed: ReadonlyMap<Key, Node>;
}

/** With no Nest to build them, the classes whose methods are bound are built from the graph too. */
export function withOwners(bindings: readonly Binding[], others: readonly Key[] = []): Binding[] {
  const owners = new Set([
    ...bindings.flatMap(({ method }) => (method && 'owner' in method ? method.owner : [])),
    ...others,
  ]);
  for (const { key } of bindings) owners.delete(key!);
  return [...bindings, ...Array.from(owners, ownerBinding)];
}

export function ownerBinding(type: Key): Binding {
  return { ...classBinding(type, type), kind: 'module' };
}

/** Checks and starts a boot graph that has nothing outside it. `remedy` is for a missing key. */
export function startStandalone(
  bindings: readonly Binding[],
  options: StandaloneOptions,
  monitors: readonly Monitor[],
  remedy: string,
): Standalone {
  const { linked, unfilled } = linkFillingFields((choose) => link(bindings, remedy, choose));
  const { linker, exposed } = linked;

  const nonsense = [
    ...unknownOptions('The boot', options, [...BOOT_OPTIONS, 'strict']),
    ...invalidOptions('The boot', options, { strict: BOOLEAN }),
    ...checkOptions('The boot', options),
    ...monitors.flatMap(checkMonitor),
  ].map((problem) => inGraph('boot', problem));
  const problems = [...linked.problems, ...nonsense];
  const warnings = [...linker.linker.warnings, ...unfilled];
  if (options.strict) problems.push(...warnings);
  if (problems.length > 0) throw new EventualWiringError(problems);
  const log = new Logger('Eventual');
  logWarnings(log, warnings);
  const source = { graph: linker.graph, consumersOf: () => [] };
  const boot = new Boot(source, options, monitors, log);
  Startup.watch(boot, () => boot.done).catch(ignore);
  boot.start();
  return { boot, exposed };
}

function link(
  bindings: readonly Binding[],
  remedy: string,
  choose: ChooseFields,
): { linker: BootLinker; exposed: Standalone['exposed']; problems: WiringProblem[] } {
  const outside: Outside = { find: () => undefined, hint: () => ({ remedy }), known: () => [] };
  const linker = new BootLinker(choose);
  const scope = linker.addGraph(bindings, outside);
  const exposed = new Map([...scope.bound].filter(([, node]) => node.binding?.exposed));
  for (const key of linker.pooledKeys) exposed.set(key, linker.exposeCollection(key, outside));
  return { linker, exposed, problems: linker.finish() };
}

function checkMonitor(monitor: Partial<Monitor> | undefined, at: number): ProblemDraft[] {
  if (typeof monitor?.onEvent === 'function') return [];
  return [
    {
      kind: 'invalid-option',
      where: 'The boot',
      message: `Monitor ${at + 1} of the boot is not an object with an onEvent method.`,
      remedy: 'Pass an instance: there is no Nest here to build a class.',
    },
  ];
}
