import { ownBinding } from '../graph/own-binding.js';
import { isClass, keyName, type Key } from '../keys/key.js';
import { definitionOf, type GraphOptions } from './component-options.js';
import { declaredMethods, lineage } from './declarations.js';
import type { KeyReader } from './needs.js';

export interface ProducerModuleOptions {
  /** Modules that come with this one. A module reached twice counts once. */
  readonly includes?: readonly Key[];
  /** Children of whichever component or subcomponent has this module. */
  readonly subcomponents?: GraphOptions['subcomponents'];
}

const OPTIONS = Symbol.for('nestjs-eventual.producer-module');

/** Marks a singleton whose `@Produces` methods components can use. Nest builds it. */
export function ProducerModule(options: ProducerModuleOptions = {}): ClassDecorator {
  return (type) => void Object.defineProperty(type, OPTIONS, { value: options });
}

/** The modules and all that they include, each once and after its includes. */
export function expandModules(
  listed: readonly Key[],
  reader: KeyReader,
  replace: (module: Key) => Key = (module) => module,
): Key[] {
  const seen = new Set<Key>();
  const modules: Key[] = [];
  const stack = [{ module: undefined as Key | undefined, includes: listed, next: 0 }];
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    if (top.next === top.includes.length) {
      if (top.module) modules.push(top.module);
      stack.pop();
      continue;
    }
    const module = replace(top.includes[top.next++]);
    const list = top.module
      ? `the includes of ${keyName(top.module)}`
      : `the modules of ${reader.where}`;
    if (!reader.isValid(module, `Item ${top.next} of ${list}`) || seen.has(module)) continue;
    seen.add(module);
    if (!isClass(module) || !(OPTIONS in module)) {
      const message = `${keyName(module)} is in ${list}, but is no producer module.`;
      reader.misdeclared(message, rightPlaceFor(module));
    }
    if (isClass(module))
      stack.push({ module, includes: listOf(module, 'includes', reader), next: 0 });
  }
  return modules;
}

function rightPlaceFor(type: Key): string {
  if (ownBinding(type))
    return 'Remove it. A component has every producer and input that it reaches.';
  const kind = definitionOf(type)?.kind;
  if (kind) return `Move it to the ${kind === 'component' ? 'dependencies' : 'subcomponents'}.`;
  return isClass(type) && declaredMethods(type).length > 0
    ? `Decorate ${keyName(type)} with @ProducerModule().`
    : 'Remove it. A component already sees the providers and imports of its Nest module.';
}

/** The subcomponents that the modules list, each with the place where it stands. */
export function subcomponentsOf(
  modules: readonly Key[],
  reader: KeyReader,
): { child: Key; place: string }[] {
  return modules.flatMap((module) =>
    listOf(module, 'subcomponents', reader).map((child, at) => ({
      child,
      place: `Item ${at + 1} of the subcomponents of ${keyName(module)}`,
    })),
  );
}

/** What the module lists under `option`, after what its base classes do. */
function listOf(module: Key, option: keyof ProducerModuleOptions, reader: KeyReader): Key[] {
  return lineage(module).flatMap((type) => {
    const options = Object.getOwnPropertyDescriptor(type, OPTIONS)?.value as
      ProducerModuleOptions | undefined;
    const list = options?.[option] ?? [];
    // A single include without an array has always been taken as a list of one.
    if (option === 'includes' || Array.isArray(list)) return list;
    reader.misdeclared(
      `The ${option} of ${keyName(type)} are not an array.`,
      `Write ${option}: […].`,
    );
    return [];
  });
}
