export interface JsonSchema {
  readonly [keyword: string]: unknown;
  readonly description?: string;
  readonly properties?: Record<string, JsonSchema>;
  readonly required?: readonly string[];
}

const SUBSCHEMAS = ['items', 'additionalProperties', 'not', 'allOf', 'anyOf', 'oneOf'];
const ROOT_ONLY = ['$schema', '$id', '$defs', 'definitions', 'id'];

/**
 * A schema as it can stand inside an OpenAPI 3.0 document. There its references would point at
 * the document, so they are written out; where one recurs, anything is allowed.
 */
export function toOpenApi(root: JsonSchema): JsonSchema {
  const convert = (schema: JsonSchema, within: readonly string[]): JsonSchema => {
    const { $ref, examples, properties, const: only, ...rest } = schema;
    const inner = (each: unknown): unknown =>
      Array.isArray(each)
        ? each.map(inner)
        : typeof each === 'object' && each !== null
          ? convert(each as JsonSchema, within)
          : each;
    const own = Object.entries(rest)
      .filter(([keyword]) => !ROOT_ONLY.includes(keyword))
      .map(([keyword, value]) => [keyword, SUBSCHEMAS.includes(keyword) ? inner(value) : value]);
    const fields = Object.entries(properties ?? {}).map(([name, each]) => [name, inner(each)]);
    const followed = typeof $ref === 'string' && !within.includes($ref);
    return {
      ...(followed && convert(resolve(root, $ref), [...within, $ref])),
      ...(Array.isArray(examples) && { example: examples[0] as unknown }),
      ...(only !== undefined && { enum: [only] }),
      ...(Object.fromEntries(own) as JsonSchema),
      ...(properties && { properties: Object.fromEntries(fields) as JsonSchema['properties'] }),
    };
  };
  return convert(root, ['#']);
}

function resolve(root: JsonSchema, reference: string): JsonSchema {
  const [, ...keys] = reference.split('/');
  return keys.reduce((at, key) => (at[key] ?? {}) as JsonSchema, root);
}
