import type { Binding } from '../graph/binding.js';
import { isContribution } from '../keys/collection.js';
import { keyName, tokenKind, type Key } from '../keys/key.js';
import type { KeyReader } from './needs.js';

/** What a method or a `bind` gives its value to: a key, or a part of a collection. */
export function readTarget(
  target: unknown,
  place: string,
  reader: KeyReader,
): Pick<Binding, 'key' | 'part' | 'unreadable'> {
  const key = isContribution(target) ? target.collection : (target as Key);
  if (!reader.isBindable(key, place)) {
    // A lost contribution leaves no key missing: a collection can be empty.
    return { unreadable: !isContribution(target) };
  }
  if (!isContribution(target)) return { key };
  const { part } = target;
  const kind = part.kind === 'entry' ? 'map' : 'set';
  if (tokenKind(key) !== kind) {
    reader.misdeclared(
      `${reader.where} contributes to ${keyName(key)}, which is no ${kind}.`,
      `Declare it with ${kind}Token().`,
    );
    return { unreadable: true };
  }
  const isLost = part.kind === 'entry' && part.mapKey === undefined;
  if (isLost) reader.isValid(undefined, `The map key that ${reader.where} contributes under`);
  return isLost ? {} : { key, part };
}
