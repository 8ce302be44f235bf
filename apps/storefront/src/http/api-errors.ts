import { applyDecorators } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import { z } from 'zod';

const errorSchema = z.object({
  statusCode: z.int().min(400).max(599),
  message: z
    .union([z.string(), z.array(z.string())])
    .meta({ description: 'The cause, or a list with one cause for each bad field' }),
  error: z.string().optional().meta({ description: 'The name of the status' }),
  code: z
    .string()
    .optional()
    .meta({ description: 'For some causes, a name that programs can use' }),
});

/** What each status that a route can fail with means. */
type Errors = Record<number, string>;

export const BODY_ERRORS: Errors = {
  400: 'A bad or unknown field, or a body that is not valid JSON in its charset',
  413: 'The body is larger than 16 KiB',
  415: 'The body is not JSON, is compressed, or has a charset that is not supported',
};

export const RATE_ERRORS: Errors = {
  502: 'The exchange rate is unavailable',
  504: 'The exchange rate or the whole request took too long',
};

const DATABASE_ERRORS: Errors = {
  500: 'An unexpected error, which the log describes',
  503: 'The database is unavailable, or the process is shutting down',
};

/** Adds these error responses to the OpenAPI document, with those of any route that queries. */
export function ApiErrors(errors: Errors): MethodDecorator {
  return applyDecorators(
    ...Object.entries({ ...DATABASE_ERRORS, ...errors }).map(([status, description]) =>
      ApiResponse({ status: Number(status), description, standardSchema: errorSchema }),
    ),
  );
}
