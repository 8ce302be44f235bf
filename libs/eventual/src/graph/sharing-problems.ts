import type { ProblemDraft } from '../errors/problem.js';
import { askName } from '../keys/ask.js';
import { isHandle } from './handle-carriers.js';
import type { Node } from './node.js';
import { isAcrossRuns, isJoint, makerOf } from './sources.js';

type Finding = readonly [message: string, remedy: string];

/** What is wrong with a linked node's use of batches, caches, hedges and budgets. */
export function sharingProblems(node: Node): ProblemDraft[] {
  if (!node.isMethod && !node.args.some(({ form }) => form === 'provider')) return [];
  const where = node.name;
  const findings =
    node.graph.kind === 'boot' ? atBoot(node) : [...ofMethod(node), ...ofNeeds(node)];
  return findings.map(([message, remedy]) => ({
    kind: 'invalid-declaration',
    where,
    message: `${where} ${message}.`,
    remedy,
  }));
}

function atBoot({ policies: { batch, cache, hedge, retry } }: Node): Finding[] {
  const used = [
    batch && 'is batched',
    cache && 'has cache',
    hedge && 'has hedge',
    retry?.budget !== undefined && 'has retry.budget',
  ];
  return used
    .filter((what) => typeof what === 'string')
    .map((what) => [
      `${what}, which is for components only`,
      'Remove it: a boot method runs once.',
    ]);
}

function* ofMethod(node: Node): Generator<Finding> {
  const { batch, cache, dispose, hedge, timeout } = node.policies;
  const batched = node.binding?.needs.filter(({ form }) => form === 'batched') ?? [];
  if (batched.length > 1) {
    yield [
      `has more than one batched need: ${batched.map(askName).join(' and ')}`,
      'Make one key whose value is an object of them all, and batch that.',
    ];
  }
  if (batch && batched.length === 0) {
    yield [
      'has batch, but no batched need',
      'Wrap the need that differs between callers in batched().',
    ];
  }
  if (batch && node.kind === 'class') {
    yield ['is a class, which cannot be batched', 'Use a method that returns a Map.'];
  }
  if (cache && batch) {
    yield [
      'is batched and has cache',
      'Remove cache, or take off batched() and cache each key by itself.',
    ];
  }
  if (cache && timeout === undefined) {
    yield [
      'has cache, but no timeout',
      'Set a timeout. Without one, a call that hangs would hang every run that joins it.',
    ];
  }
  if (hedge && timeout !== undefined && hedge.after >= timeout) {
    yield [
      `has hedge.after: ${hedge.after} and timeout: ${timeout}, so no second attempt would ever start`,
      'Set hedge.after below the timeout, which covers both attempts.',
    ];
  }
  if (isJoint(node) && dispose) {
    yield [
      `is ${batch ? 'batched' : 'cached'} and has dispose`,
      'Remove one of them: callers share the value, so no run can dispose it.',
    ];
  }
}

function* ofNeeds(node: Node): Generator<Finding> {
  const { batch, cache, hedge } = node.policies;
  const joint = batch ? 'batched' : 'cached';
  for (const [at, arg] of node.args.entries()) {
    const maker = 'of' in arg ? makerOf(arg.of) : undefined;
    const ask = node.binding?.needs[at];
    const need = ask ? askName(ask) : maker?.name;
    if (arg.form === 'provider' && maker!.policies.cache) {
      yield [
        `needs ${need}, but ${maker!.name} is cached, so a call would not be a new one`,
        'Ask for it plainly or with lazy(), or remove its cache.',
      ];
    }
    if (isJoint(node) && (isHandle(arg) || maker?.each)) {
      yield [
        `is ${joint} and needs ${need}, which belongs to one run`,
        'Move that need to a method of its own, and ask for its finished value.',
      ];
    } else if (isAcrossRuns(node) && (maker?.kind === 'scoped' || maker?.policies.dispose)) {
      yield [
        `is ${cache ? 'cached' : 'shared'} across runs and needs ${need}, which ends with one run`,
        `Use a singleton, such as a pool, or remove ${cache ? 'cache' : 'batch.shared'}.`,
      ];
    } else if (hedge && maker?.policies.dispose) {
      yield [
        `is hedged and needs ${need}, which has dispose, so two attempts would use it at once`,
        'Use a singleton, such as a pool, or remove hedge.',
      ];
    }
  }
}
