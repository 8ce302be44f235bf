import { unreadableBinding, type Binding } from '../graph/binding.js';
import { isClass, type Key } from '../keys/key.js';
import { KeyReader } from './needs.js';
import { readInstance } from './read-instance.js';
import { readMethods } from './read-methods.js';

/** The bindings of a boot graph's classes and instances. A class listed twice counts once. */
export function readBootProviders(providers: readonly object[], where: string): Binding[] {
  return [...new Set(providers)].flatMap((provider): Binding[] => {
    if (isClass(provider)) return readMethods(provider, 'boot');
    if (isCustomProvider(provider)) {
      const { provide: owner, useClass } = provider;
      return isClass(useClass) ? readMethods(useClass, 'boot', { owner }) : [];
    }
    const isInstance = typeof provider === 'object' && provider !== null;
    const own = isInstance ? readInstance(provider) : [];
    if (own.length > 0) return own;

    const reader = new KeyReader(where);
    const place = `Item ${providers.indexOf(provider) + 1} of the providers of ${where}`;
    if (provider === undefined || Array.isArray(provider)) {
      reader.isValid(provider, place);
    } else {
      reader.misdeclared(
        `${place} is neither a class nor an object with @Eventually methods.`,
        'Remove it. A module belongs in the imports, and a value in a method that provides it.',
      );
    }
    return [unreadableBinding(where, reader.problems)];
  });
}

/** Nest's `{ provide, … }`, which may stand beside the classes to serve them. */
export function isCustomProvider(
  provider: unknown,
): provider is { provide: Key; useClass?: unknown } {
  if (typeof provider !== 'object' || provider === null || !Object.hasOwn(provider, 'provide'))
    return false;
  return ['useClass', 'useValue', 'useFactory', 'useExisting'].some((field) => field in provider);
}
