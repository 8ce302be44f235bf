import type { NestModule } from '../internals/records.js';
import { graphOf, isExposing } from './container.js';

/**
 * The modules of the lazy load that `start` belongs to. Nest may have several loads under way, and
 * keeps no record of which module is whose, so this goes by their imports.
 */
export function loadedWith(start: NestModule, unverified: readonly NestModule[]): Set<NestModule> {
  const candidates = unverified.filter(isBeingBuilt);
  const found = new Set([start]);
  for (const module of found) {
    for (const other of candidates) {
      if (names(module, other) || names(other, module)) found.add(other);
    }
  }
  // In the container's order, which is the order of declaration.
  return new Set(unverified.filter((module) => found.has(module)));
}

/** Nest makes the placeholders of a whole load at once, when it has scanned all its modules. */
function isBeingBuilt(module: NestModule): boolean {
  return Boolean(module.providers.get(module.metatype)?.instance);
}

/** The module of a graph's collections is global, so Nest adds it to the imports of any other. */
function names(importer: NestModule, imported: NestModule): boolean {
  if (!importer.imports.has(imported)) return false;
  const holdsCollections = !graphOf(imported) && [...imported.providers.values()].some(isExposing);
  if (!holdsCollections) return true;
  const bindings = graphOf(importer)?.bindings ?? [];
  return bindings.some(({ exposed, key }) => exposed && key && imported.providers.has(key));
}
