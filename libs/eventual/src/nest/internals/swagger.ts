import { SetMetadata } from '@nestjs/common';
import { inherited } from '../../declare/nest-metadata.js';
import { keyName, type Key } from '../../keys/key.js';

export interface ApiParameter {
  readonly in: string;
  readonly name?: string;
  readonly required?: boolean;
  readonly description?: string;
  readonly schema?: { readonly [keyword: string]: unknown };
  /** A class that `@nestjs/swagger` is to describe, in the place of `schema`. */
  readonly type?: Key;
}

const PARAMETERS = 'swagger/apiParameters';

/**
 * Adds to what `@nestjs/swagger` documents of a handler, as its `@ApiQuery` and others do. What
 * those have said of a parameter stays, and only what they have left out is filled in.
 */
export function addApiParameters(
  controller: object,
  handler: object,
  parameters: readonly ApiParameter[],
): void {
  const all = [...inherited<ApiParameter>(PARAMETERS, handler)];
  for (const ours of parameters) {
    const isSame = (other: ApiParameter): boolean =>
      other.in === ours.in &&
      (ours.in === 'body' ||
        (other.name === ours.name && (!!ours.name || other.type === ours.type)));
    const at = all.findIndex(isSame);
    const theirs = all[at] ?? inherited<ApiParameter>(PARAMETERS, controller).find(isSame);
    all[at < 0 ? all.length : at] = merge(ours, theirs);
  }
  Reflect.defineMetadata(PARAMETERS, all, handler);
}

function merge(ours: ApiParameter, theirs: ApiParameter | undefined): ApiParameter {
  const { schema, type = String } = ours;
  if (!theirs) return { ...ours, type };
  const saysSomething = ours.type !== undefined || Object.keys(schema ?? {}).length > 0;
  if (hasShape(theirs) || !saysSomething) return theirs;
  return { ...ours, ...theirs, type, ...(schema && { schema }) };
}

/** `@ApiBody` and `@ApiHeader` say "a string" when they are told nothing. */
function hasShape(parameter: ApiParameter): boolean {
  const { in: where, type, schema } = parameter;
  if (['enum', 'content', 'isArray'].some((key) => Reflect.get(parameter, key))) return true;
  if (where === 'header' && JSON.stringify(schema) === '{"type":"string"}') return false;
  return schema !== undefined || (type !== undefined && !(where === 'body' && type === String));
}

/** Has the class described among the document's components, and gives the reference to it. */
export function referTo(type: Key, handler: object): { $ref: string } {
  const key = 'swagger/apiExtraModels';
  Reflect.defineMetadata(key, [...new Set([...inherited(key, handler), type])], handler);
  const renamed = Reflect.getOwnMetadata('swagger/apiSchema', type) as
    { name?: string }[] | undefined;
  return { $ref: `#/components/schemas/${renamed?.at(-1)?.name ?? keyName(type)}` };
}

/** What `@ApiExcludeController()` does, for which `@nestjs/swagger` would have to be installed. */
export function HiddenFromOpenApi(): ClassDecorator {
  return SetMetadata('swagger/apiExcludeController', [true]);
}
