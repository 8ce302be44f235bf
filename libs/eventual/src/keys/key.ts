/** Names a value of type `T`: a class, abstract or not, or a token. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- admits private constructors
export interface Key<T = unknown> extends Function {
  readonly prototype: T;
}

/** A key that is not a class. It is typed as one, so that `app.get(DB)` knows what it returns. */
export interface Token<T = unknown> extends Key<T> {
  new (): T;
  /** Tells it from a class, for the compiler. It does not exist at run time. */
  readonly '~token'?: true;
}

/** A class that can be built, which a token cannot. */
export type Buildable<T = unknown> = (new (...args: never[]) => T) & { readonly '~token'?: never };

/** The same object type, spelled out where an editor shows it. */
export type Flat<T> = { [Name in keyof T]: T[Name] } & {};

export type TokenKind = 'value' | 'set' | 'map';

const KIND = Symbol.for('nestjs-eventual.token');

/**
 * A token is a function because that is the only kind of Nest token that can carry facts of its
 * own. Symbols would need a process-wide registry to tell a set from a value.
 */
export function createToken(name: string, kind: TokenKind): Key {
  const created = (): never => {
    throw new TypeError(`${name} is a token: ask for it instead of calling it.`);
  };
  return Object.defineProperties(created, { name: { value: name }, [KIND]: { value: kind } });
}

/** A new key. Two tokens are never the same key, whatever their names. */
export function token<T>(name: string): Token<T> {
  return createToken(name, 'value') as Token<T>;
}

/** Gives a type to a token that Nest or another library already uses. */
export function typed<T>(nestToken: string | symbol | Key): Token<T> {
  return nestToken as Token<T>;
}

export function tokenKind(key: unknown): TokenKind | undefined {
  return typeof key === 'function' ? (key as { [KIND]?: TokenKind })[KIND] : undefined;
}

export function isCollection(key: unknown): boolean {
  const kind = tokenKind(key);
  return kind === 'set' || kind === 'map';
}

export function isKey(value: unknown): value is Key {
  return typeof value === 'function' || typeof value === 'string' || typeof value === 'symbol';
}

export function isClass(value: unknown): value is Key {
  return typeof value === 'function' && value.prototype !== undefined;
}

export function keyName(key: unknown): string {
  if (typeof key === 'function') return key.name || 'an anonymous class';
  return typeof key === 'symbol' ? (key.description ?? 'a symbol') : String(key);
}
