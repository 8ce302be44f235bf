import { DefaultValuePipe, ParseBoolPipe, ParseFloatPipe, ParseIntPipe } from '@nestjs/common';
import { addApiParameters, referTo, type ApiParameter } from '../internals/swagger.js';
import { routeOf } from '../internals/routes.js';
import { ignore, isThenable } from '../../async/thenable.js';
import type { InputRead, WiredHandler } from './wire-handlers.js';
import { dtoOf } from '../handlers/dto.js';
import type { Key } from '../../keys/key.js';
import { validationSettingsOf } from '../internals/validation.js';
import type { Parser, Source, StandardSchema } from '../handlers/from.js';
import { toOpenApi, type JsonSchema } from './json-schema.js';

type Describable = StandardSchema['~standard'] & {
  readonly jsonSchema?: { input(options: { target: string }): JsonSchema };
};

/** OpenAPI describes these by other means, and forbids them as parameters. */
const RESERVED_HEADERS = ['accept', 'authorization', 'content-type'];

const PIPE_TYPES = [
  [ParseIntPipe, 'integer'],
  [ParseFloatPipe, 'number'],
  [ParseBoolPipe, 'boolean'],
] as const;

/** Tells `@nestjs/swagger` what a handler's component reads. What the handler documents itself stays. */
export function documentHandler({ parameter, reads }: WiredHandler): void {
  const { controller, handler, entryPoint } = parameter;
  const certain = reads.filter(({ source }) => {
    if (entryPoint !== undefined) return true;
    return source.in === 'path'
      ? routeOf(controller, handler)
          .match(/(?<=:)\w+/g)
          ?.some((name) => name === source.name)
      : source.in !== 'body';
  });
  const isField = ({ source }: InputRead): boolean =>
    source.in === 'body' && source.name !== undefined;
  const parameters = certain.filter((read) => !isField(read)).flatMap(toParameters);
  const fields = certain.filter(isField);
  if (fields.length > 0) parameters.push(bodyOf(fields, handler));
  const distinct = parameters.filter(
    (a, at) =>
      parameters.findIndex((b) => a.in === b.in && a.name === b.name && a.type === b.type) === at,
  );
  if (distinct.length > 0) addApiParameters(controller, handler, distinct);
}

function toParameters(read: InputRead): ApiParameter[] {
  const { in: where, name } = read.source;
  if (where === 'context') return [];
  if (where === 'header' && RESERVED_HEADERS.includes(name!.toLowerCase())) return [];
  const type = name === undefined ? classOf(read) : undefined;
  if (type) return [{ in: where, type, ...(where === 'body' && { required: isRequired(read) }) }];
  const schema = schemaOf(read.source);
  if (where === 'query' && name === undefined) {
    return Object.entries(schema.properties ?? {}).map(([field, each]) => ({
      in: where,
      name: field,
      required: !read.optional && (schema.required?.includes(field) ?? false),
      description: each.description,
      schema: each,
    }));
  }
  const required = where === 'path' || isRequired(read);
  return [{ in: where, name, required, description: schema.description, schema }];
}

function bodyOf(fields: readonly InputRead[], handler: object): ApiParameter {
  const required = fields.filter(isRequired).map(({ source }) => source.name);
  const properties = Object.fromEntries(
    fields.map((field) => {
      const type = classOf(field);
      return [field.source.name!, type ? referTo(type, handler) : schemaOf(field.source)];
    }),
  );
  const schema = { type: 'object', properties, ...(required.length > 0 && { required }) };
  return { in: 'body', required: required.length > 0, schema };
}

/**
 * The class that describes what the client sends. A key that is a class may be what a parser makes
 * of that, so it counts only where nothing else can have made it.
 */
function classOf({ source, input }: InputRead): Key | undefined {
  const keepsShape = (parser: Parser): boolean =>
    parser instanceof DefaultValuePipe || validationSettingsOf(parser) !== undefined;
  if (standardOf(source)?.jsonSchema) return undefined;
  return source.type || source.parsers.every(keepsShape) ? dtoOf(source, input.key) : undefined;
}

function standardOf({ parsers: [first] }: Source): Describable | undefined {
  return first && '~standard' in first ? first['~standard'] : undefined;
}

function schemaOf(source: Source): JsonSchema {
  try {
    const schema = standardOf(source)?.jsonSchema?.input({ target: 'openapi-3.0' });
    if (schema) return toOpenApi(schema);
  } catch {
    // The standard lets a library throw for a schema that JSON Schema cannot express.
  }
  const [, type] = PIPE_TYPES.find(([pipe]) => hasPipe(source, pipe)) ?? [];
  return type ? { type } : source.in === 'body' ? {} : { type: 'string' };
}

function hasPipe({ parsers }: Source, pipe: abstract new (...args: never) => unknown): boolean {
  return parsers.some((parser) => parser === pipe || parser instanceof pipe);
}

/** Only the schema knows whether it has a default. */
export function isRequired({ source, optional }: Pick<InputRead, 'source' | 'optional'>): boolean {
  if (optional || hasPipe(source, DefaultValuePipe)) return false;
  try {
    const result = standardOf(source)?.validate(undefined);
    if (isThenable(result)) result.then(ignore, ignore);
    return (
      !result || isThenable(result) || result.issues !== undefined || result.value === undefined
    );
  } catch {
    return true;
  }
}
