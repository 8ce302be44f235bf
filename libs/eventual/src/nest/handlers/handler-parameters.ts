import { lineage } from '../../declare/declarations.js';
import { isClass, keyName, type Key } from '../../keys/key.js';

interface Use {
  readonly method: string | symbol;
  readonly component: Key;
  /** Absent for `@ProductionRun`. */
  readonly entryPoint?: string;
}

/** A `@Produced` or `@ProductionRun` parameter of a controller, resolver or gateway. */
export interface HandlerParameter extends Use {
  /** The class of the handler, be it a resolver or a gateway. */
  readonly controller: Key;
  /** The method itself, which carries Nest's metadata. */
  readonly handler: object;
  /** `Class.method` */
  readonly name: string;
}

const USES = Symbol.for('nestjs-eventual.handler-parameters');

function ownUses(prototype: object): Use[] | undefined {
  return Object.getOwnPropertyDescriptor(prototype, USES)?.value as Use[] | undefined;
}

export function recordUse(prototype: object, use: Use): void {
  if (!ownUses(prototype)) Object.defineProperty(prototype, USES, { value: [] });
  ownUses(prototype)!.unshift(use);
}

export function handlerParametersOf(controller: unknown): HandlerParameter[] {
  if (!isClass(controller) || !(USES in (controller.prototype as object))) return [];
  return lineage(controller.prototype as object)
    .flatMap((prototype) => ownUses(prototype) ?? [])
    .map((use) => ({
      ...use,
      controller,
      handler: Reflect.get(controller.prototype as object, use.method) as object,
      name: `${keyName(controller)}.${keyName(use.method)}`,
    }));
}
