import { nearNames } from '../errors/near-names.js';
import type { ProblemDraft } from '../errors/problem.js';

/** What the value of one option must be. */
export interface Rule {
  holds(value: unknown): boolean;
  /** Completes the sentence "Set it to …". */
  readonly expected: string;
  /** Set if the option must be given. */
  readonly required?: true;
  /** For an option that is an object: the rules of the options in it. */
  readonly fields?: Rules;
}

export type Rules<Options = Record<string, unknown>> = { readonly [Name in keyof Options]-?: Rule };

/** Node fires any longer timer after 1 ms. */
export const LONGEST_TIMER = 2 ** 31 - 1;

const isTime = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0 && value <= LONGEST_TIMER;

export const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const PAUSE: Rule = {
  holds: isTime,
  expected: `a number of milliseconds from 0 to ${LONGEST_TIMER}`,
};
export const TIME_LIMIT: Rule = {
  holds: (value) => isTime(value) && value > 0,
  expected: `a number of milliseconds above 0 and up to ${LONGEST_TIMER}`,
};
export const COUNT: Rule = {
  holds: (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 1),
  expected: 'a whole number of 1 or more',
};
export const FUNCTION: Rule = {
  holds: (value) => typeof value === 'function',
  expected: 'a function',
};
export const BOOLEAN: Rule = {
  holds: (value) => typeof value === 'boolean',
  expected: 'true or false',
};

export function required(rule: Rule): Rule {
  return { ...rule, required: true };
}

export function objectOf<Options>(example: string, fields: Rules<Options>): Rule {
  return { holds: isRecord, expected: `an object such as ${example}`, fields };
}

/** The options whose values break their rules. Options that have no rule are passed over. */
export function invalidOptions(
  where: string,
  options: object,
  rules: Rules,
  prefix = '',
): ProblemDraft[] {
  const absent = Object.keys(rules).filter((name) => rules[name].required && !(name in options));
  return [...Object.keys(options), ...absent].flatMap((name): ProblemDraft[] => {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    const value: unknown = Reflect.get(options, name);
    if (!rule || (value === undefined && !rule.required)) return [];
    const path = prefix + name;
    if (rule.holds(value)) {
      return rule.fields ? invalidOptions(where, value as object, rule.fields, `${path}.`) : [];
    }
    const message = `${where} has ${path}: ${show(value)}.`;
    return [{ kind: 'invalid-option', where, message, remedy: `Set ${path} to ${rule.expected}.` }];
  });
}

export function unknownOptions(
  where: string,
  options: object,
  known: readonly string[],
): ProblemDraft[] {
  return Object.keys(options)
    .filter((name) => !known.includes(name))
    .map((name) => {
      const [near] = nearNames(name, known);
      return {
        kind: 'invalid-option',
        where,
        message: `${where} has the unknown option ${name}.`,
        remedy: near ? `Did you mean ${near}?` : `Remove it. The options are ${known.join(', ')}.`,
      };
    });
}

function show(value: unknown): string {
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
