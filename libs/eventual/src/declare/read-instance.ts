import type { ProblemDraft } from '../errors/problem.js';
import type { Binding } from '../graph/binding.js';
import type { Ask } from '../keys/ask.js';
import { keyName, token } from '../keys/key.js';
import { declaredMethods } from './declarations.js';
import { isNeedToken, readPoint } from './inject-need.js';
import { KeyReader } from './needs.js';
import { fieldPoints } from './nest-metadata.js';
import { readMethods } from './read-methods.js';

/** A field of a boot instance that has `@Inject` or `@InjectNeed`. */
export interface InstanceField {
  readonly name: string | symbol;
  /** `Class.field` */
  readonly label: string;
  readonly ask: Ask;
  /** True for an `@InjectNeed`, without whose value there is no boot. */
  readonly required: boolean;
  readonly problems: readonly ProblemDraft[];
}

/** What an instance's methods wait for. Linking decides which of its fields it fills. */
export interface InstanceBinding extends Binding {
  readonly instance: object;
  readonly fields: readonly InstanceField[];
  /** Its `@InjectMethod`s, as `Class.method`. */
  readonly injectMethods: readonly string[];
}

export function isInstanceBinding(binding: Binding): binding is InstanceBinding {
  return 'instance' in binding && 'fields' in binding;
}

/** The bindings of an object in a boot graph: none, unless it has `@Eventually` methods. */
export function readInstance(instance: object): Binding[] {
  const type = instance.constructor ?? Object;
  const name = keyName(type);
  const fields = Array.from(fieldPoints(type), ([field, point]): InstanceField => {
    const label = `${name}.${keyName(field)}`;
    const reader = new KeyReader(label);
    const ask = readPoint(point, `The field ${label}`, reader);
    const required = isNeedToken(point.token);
    return { name: field, label, ask, required, problems: reader.problems };
  });
  const injectMethods = declaredMethods(type)
    .filter(({ declarations }) => declarations[0]?.decorator === '@InjectMethod')
    .map((method) => `${name}.${keyName(method.name)}`);
  if (fields.length + injectMethods.length === 0) {
    return readMethods(type, 'boot', { self: instance });
  }

  // Not the class: the graph may have several instances of it, or bind it to something else.
  const key = token(`an instance of ${name}`);
  const methods = readMethods(type, 'boot', { owner: key });
  const needs = fields.map(({ ask }) => ask);
  const own: InstanceBinding = {
    kind: 'module',
    name,
    key,
    needs,
    instance,
    fields,
    injectMethods,
  };
  return methods.length > 0 ? [...methods, own] : [];
}
