import type { Key } from '../keys/key.js';
import type { Rule } from '../policies/rules.js';
import { definitionOf } from './component-options.js';

const SETTINGS = ['cancel', 'finish', 'cancel-reads'] as const;

/** What becomes of a request's run when its client leaves. */
export type OnDisconnect = (typeof SETTINGS)[number];

export const ON_DISCONNECT: Rule = {
  holds: (value) => SETTINGS.includes(value as OnDisconnect),
  expected: "'cancel', 'finish' or 'cancel-reads'",
};

/** The component's own setting, if it has one. */
export function onDisconnectOf(component: Key): OnDisconnect | undefined {
  return (definitionOf(component)!.options as { onDisconnect?: OnDisconnect }).onDisconnect;
}
