import { from, input } from 'nestjs-eventual';
import { z } from 'zod';

const Transfer = z.object({ payer: z.string(), payee: z.string(), amount: z.int().positive() });

export const transfer = input('transfer', from.body(Transfer));
