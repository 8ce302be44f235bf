import { Logger } from '@nestjs/common';
import { isInstanceBinding } from '../declare/read-instance.js';
import type { InstanceBinding, InstanceField } from '../declare/read-instance.js';
import { summary } from '../errors/listing.js';
import { inGraph, type WiringProblem } from '../errors/problem.js';
import type { Binding } from '../graph/binding.js';
import { askName, type Ask } from '../keys/ask.js';

type Fields = Record<string | symbol, unknown>;

/** Makes the bindings of a graph ready to link, by choosing the fields that its instances get. */
export type ChooseFields = (bindings: readonly Binding[]) => Binding[];

/**
 * Links boot graphs with as many `@Inject` fields of their instances as can be filled. The others
 * become warnings: an instance's methods may well do without them.
 *
 * A field can be at fault from afar, by closing a cycle through Nest or by reaching a method whose
 * own needs are missing. So it is judged by linking with it, and `link` may be called many times.
 */
export function linkFillingFields<Linked extends { readonly problems: readonly WiringProblem[] }>(
  link: (choose: ChooseFields) => Linked,
): { linked: Linked; unfilled: WiringProblem[] } {
  const instances = new Set<InstanceBinding>();
  const linkWith = (isChosen: (field: InstanceField) => boolean, askOf = tolerantAsk): Linked =>
    link((bindings) =>
      bindings.map((binding) => {
        if (!isInstanceBinding(binding)) return binding;
        instances.add(binding);
        const fields = openFields(binding).filter((field) => field.required || isChosen(field));
        return filling(binding, fields, askOf);
      }),
    );

  let linked = linkWith(() => true);
  const unfilled = [...instances].flatMap(({ injectMethods }) => injectMethods.map(neverCalled));
  const doubtful = [...instances].flatMap(openFields).filter(({ required }) => !required);
  if (linked.problems.length === 0 || doubtful.length === 0) return { linked, unfilled };

  linked = linkWith(() => false);
  if (linked.problems.length > 0) return { linked, unfilled };
  const sound = new Set<InstanceField>();
  for (const field of doubtful) {
    // With the needs as they were written, since the messages quote them.
    const { problems } = linkWith(
      (each) => each === field || sound.has(each),
      ({ ask }) => ask,
    );
    unfilled.push(...problems.map((problem) => notFilled(field, problem)));
    if (problems.length === 0) sound.add(field);
  }
  return { linked: linkWith((field) => sound.has(field)), unfilled };
}

/** What a boot has put in each instance's fields, so that a later boot does not take it for the user's. */
const filled = new WeakMap<object, Fields>();

/** A value that the user has put in a field stays, except for the default of an optional one. */
function openFields({ instance, fields }: InstanceBinding): InstanceField[] {
  return fields.filter(({ name, ask, required }) => {
    const value = (instance as Fields)[name];
    return (
      required || ask.optional || value === undefined || value === filled.get(instance)?.[name]
    );
  });
}

/** Whether the instance goes on without the field if its key fails. */
function isSettled({ ask, required }: InstanceField): boolean {
  return !required && ask.form === 'value' && ask.key !== AbortSignal;
}

function tolerantAsk(field: InstanceField): Ask {
  return isSettled(field) ? { ...field.ask, form: 'settled' } : field.ask;
}

function filling(
  binding: InstanceBinding,
  fields: readonly InstanceField[],
  askOf: (field: InstanceField) => Ask,
): Binding {
  const { kind, name, key, instance } = binding;
  return {
    kind,
    name,
    key,
    needs: fields.map(askOf),
    fillsFields: true,
    problems: fields.flatMap(({ problems }) => problems),
    compute(values) {
      fields.forEach((field, at) => fill(instance, field, values[at]));
      return instance;
    },
  };
}

function fill(instance: object, field: InstanceField, given: unknown): void {
  const { name, label, ask } = field;
  const result = isSettled(field)
    ? (given as PromiseSettledResult<unknown> | undefined)
    : undefined;
  if (result?.status === 'rejected') return warn(label, `${askName(ask)} failed`, result.reason);
  const value = result ? result.value : given;
  if (ask.optional && value === undefined) return;
  try {
    (instance as Fields)[name] = value;
  } catch (error) {
    if (field.required) throw error;
    return warn(label, 'it cannot be assigned', error);
  }
  filled.set(instance, { ...filled.get(instance), [name]: value });
}

function warn(label: string, cause: string, error: unknown): void {
  new Logger('Eventual').warn(`The field ${label} is not filled, as ${cause}: ${summary(error)}`);
}

function notFilled({ label }: InstanceField, problem: WiringProblem): WiringProblem {
  return {
    ...problem,
    kind: 'unfilled-member',
    where: label,
    message: `The field ${label} is not filled, because with it:\n${problem.message}`,
    remedy:
      problem.kind === 'cycle'
        ? 'Remove the field, and list its key in the methods that use it.'
        : `${problem.remedy} Or take @Inject off the field.`,
  };
}

function neverCalled(where: string): WiringProblem {
  return inGraph('boot', {
    kind: 'unfilled-member',
    where,
    message: `${where} is an @InjectMethod of an instance in a boot graph, which never calls it.`,
    remedy: 'Use fields with @Inject, or make it an @Eventually.Runs effect.',
  });
}
