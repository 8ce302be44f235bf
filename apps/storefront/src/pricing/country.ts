import { z } from 'zod';

const regions = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });

/** Regions that have a name but no postal address: unions, placeholders and test codes. */
const NOT_COUNTRIES = new Set(['EU', 'EZ', 'QO', 'UN', 'XA', 'XB', 'ZZ']);

function isCountry(code: string): boolean {
  return /^[A-Z]{2}$/.test(code) && !NOT_COUNTRIES.has(code) && regions.of(code) !== undefined;
}

/** `UK` becomes `GB`, so that one country has one code. */
function canonical(code: string): string {
  return new Intl.Locale(`und-${code}`).region ?? code;
}

export const countrySchema = z
  .string('must be a two-letter country code, such as DE')
  .trim()
  .toUpperCase()
  .refine(isCountry)
  .transform(canonical)
  .meta({ description: 'An ISO 3166 country code', examples: ['DE'] });
