import { ValidationPipe, type Type } from '@nestjs/common';
import { lineage } from '../../declare/declarations.js';
import type { Key } from '../../keys/key.js';

interface RuleStorage {
  getTargetValidationMetadatas(type: Key): readonly unknown[];
}

/** class-validator keeps its rules in a global, so they can be read without depending on it. */
export function hasValidationRules(type: Key): boolean {
  const { classValidatorMetadataStorage: storage } = globalThis as {
    classValidatorMetadataStorage?: RuleStorage;
  };
  return (storage?.getTargetValidationMetadatas(type).length ?? 0) > 0;
}

export interface ValidationSettings {
  readonly expectedType?: Key;
  readonly validateCustomDecorators?: boolean;
  readonly isTransformEnabled?: boolean;
}

/** The settings of a subclass whose constructor could not be called. */
export const UNREAD: ValidationSettings = {};

/** Nothing unless it is a `ValidationPipe`, or the class of one. */
export function validationSettingsOf(pipe: object): ValidationSettings | undefined {
  if (pipe instanceof ValidationPipe) return pipe as object;
  if (pipe === ValidationPipe) return {};
  const isSubclass = typeof pipe === 'function' && pipe.prototype instanceof ValidationPipe;
  return isSubclass ? settingsOfSubclass(pipe as Type<object>) : undefined;
}

/** Its constructor gives them, so they are known only if that can be called with no providers. */
function settingsOfSubclass(type: Type<object>): ValidationSettings {
  if (type.length > 0) return UNREAD;
  try {
    return new type();
  } catch {
    // The first request builds it again, and gets the error.
    return UNREAD;
  }
}

/** Whether a `ValidationPipe` has a method of its own in the place of Nest's. */
export function overrides(pipe: object, method: 'transform' | 'toValidate'): boolean {
  return Reflect.get(prototypeOf(pipe), method) !== Reflect.get(ValidationPipe.prototype, method);
}

/** By name, since only Nest 12 has the class. A subclass may bring a schema of its own. */
export function isStandardSchemaPipe(pipe: object): boolean {
  const owner = lineage(prototypeOf(pipe)).findLast((each) => Object.hasOwn(each, 'transform'));
  return owner?.constructor.name === 'StandardSchemaValidationPipe';
}

function prototypeOf(pipe: object): object {
  return (typeof pipe === 'function' ? pipe.prototype : Object.getPrototypeOf(pipe)) as object;
}
