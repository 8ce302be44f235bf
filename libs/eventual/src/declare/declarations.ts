import type { Need } from '../keys/ask.js';

/** What one decorator says of a method. */
export interface Declaration {
  readonly decorator: '@Eventually.Provides' | '@Eventually.Runs' | '@Produces' | '@InjectMethod';
  readonly target?: unknown;
  readonly needs?: readonly Need[];
  readonly policies?: unknown;
}

export interface DeclaredMethod {
  readonly name: string | symbol;
  /** The prototype or class on which the decorators stand, and so the emitted types. */
  readonly holder: object;
  readonly isStatic: boolean;
  /** More than one is a mistake, and so is none. */
  readonly declarations: readonly Declaration[];
  readonly exposed: boolean;
}

interface Marks {
  readonly declarations: Declaration[];
  exposed: boolean;
}

/** On the prototype or class itself, under a shared symbol so that both builds read it. */
const MARKS = Symbol.for('nestjs-eventual.methods');

function ownMarks(holder: object): Map<string | symbol, Marks> | undefined {
  return Object.getOwnPropertyDescriptor(holder, MARKS)?.value as ReturnType<typeof ownMarks>;
}

export function marksOf(holder: object, name: string | symbol): Marks {
  if (!ownMarks(holder)) Object.defineProperty(holder, MARKS, { value: new Map() });
  const all = ownMarks(holder)!;
  if (!all.has(name)) all.set(name, { declarations: [], exposed: false });
  return all.get(name)!;
}

/** `start` and its prototypes, the most distant first. */
export function lineage(start: object): object[] {
  const chain: object[] = [];
  for (let at: unknown = start; at; at = Object.getPrototypeOf(at)) chain.unshift(at);
  return chain;
}

/**
 * The decorated methods of a class, inherited ones first. An override without decorators keeps
 * the inherited declaration, and one with decorators replaces it.
 */
export function declaredMethods(type: { readonly prototype: unknown }): DeclaredMethod[] {
  return [false, true].flatMap((isStatic) => {
    const methods = new Map<string | symbol, DeclaredMethod>();
    for (const holder of lineage(isStatic ? type : (type.prototype as object))) {
      for (const [name, marks] of ownMarks(holder) ?? []) {
        const inherited = marks.declarations.length === 0 ? methods.get(name) : undefined;
        methods.set(
          name,
          inherited ? { ...inherited, exposed: true } : { name, holder, isStatic, ...marks },
        );
      }
    }
    return [...methods.values()];
  });
}
