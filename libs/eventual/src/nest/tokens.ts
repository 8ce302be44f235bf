// Shared symbols, so that a component from the CommonJS build works in a module from the ESM one.

/** The running library: see `Application`. */
export const APPLICATION = Symbol.for('nestjs-eventual.application');
export const LIFECYCLE = Symbol.for('nestjs-eventual.lifecycle');
export const WIRING = Symbol.for('nestjs-eventual.wiring');
export const OPTIONS = Symbol.for('nestjs-eventual.options');
/** A module that has this provider is a boot graph. The value is a function that describes it. */
export const GRAPH = Symbol.for('nestjs-eventual.graph');
/** Any module may provide a monitor under this token, as the inspector's does. */
export const MONITOR = Symbol.for('nestjs-eventual.monitor');
/** Marks the factory of an exposed value, which an override replaces along with its mark. */
export const EXPOSES = Symbol.for('nestjs-eventual.exposes');
