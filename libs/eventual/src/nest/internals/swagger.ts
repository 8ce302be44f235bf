import { SetMetadata } from '@nestjs/common';
import { inherited } from '../../declare/nest-metadata.js';

export interface ApiParameter {
  readonly in: string;
  readonly name?: string;
  readonly required: boolean;
  readonly description?: string;
  readonly schema: object;
}

/** Adds to what `@nestjs/swagger` documents of a handler, as its `@ApiQuery` and others do. */
export function addApiParameters(handler: object, parameters: readonly ApiParameter[]): void {
  const key = 'swagger/apiParameters';
  const known = inherited<ApiParameter>(key, handler);
  const fresh = parameters.filter((a) => !known.some((b) => a.in === b.in && a.name === b.name));
  Reflect.defineMetadata(
    key,
    [...known, ...fresh.map((each) => ({ ...each, type: String }))],
    handler,
  );
}

/** What `@ApiExcludeController()` does, for which `@nestjs/swagger` would have to be installed. */
export function HiddenFromOpenApi(): ClassDecorator {
  return SetMetadata('swagger/apiExcludeController', [true]);
}
