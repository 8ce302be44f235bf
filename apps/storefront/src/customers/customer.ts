import { z } from 'zod';
import { countrySchema } from '../pricing/country.js';
import { textSchema, withDefault } from '../text.js';

export const signUpSchema = z.strictObject({
  name: textSchema.min(1, 'must not be empty').meta({ examples: ['Sample customer'] }),
  country: withDefault(countrySchema, 'US'),
});
export type SignUp = z.infer<typeof signUpSchema>;

export const newCustomerSchema = z.object({
  id: z.uuid(),
  name: z.string(),
  country: z.string(),
  token: z.string().meta({ description: 'The bearer token. It is shown only this once.' }),
});
export type NewCustomer = z.infer<typeof newCustomerSchema>;
export type Customer = Omit<NewCustomer, 'token'>;
