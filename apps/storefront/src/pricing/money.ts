import { z } from 'zod';

/** The currencies the shop accepts, with the minor units that make one of each. */
const MINOR_UNITS = { USD: 100, EUR: 100, GBP: 100, CHF: 100, CAD: 100, AUD: 100, JPY: 1 };

export type Currency = keyof typeof MINOR_UNITS;
const CURRENCIES = Object.keys(MINOR_UNITS) as Currency[];

export const currencySchema = z.preprocess(
  (value) => (typeof value === 'string' ? value.trim().toUpperCase() : value),
  z.enum(CURRENCIES, `must be one of ${CURRENCIES.join(', ')}`),
);

export const moneySchema = z.object({
  amount: z.int().meta({ description: 'In minor units, such as cents', examples: [1999] }),
  currency: z.string().meta({ examples: ['USD'] }),
});
export type Money = z.infer<typeof moneySchema>;

const RATE_SCALE = 1e9;

export class ExchangeRate {
  constructor(
    readonly currency: Currency,
    private readonly perDollar: number,
  ) {}

  /** Rounds half up. In integers, as floating point puts 0.285 × 100 just under 28.5. */
  convert(usCents: number): Money {
    const rate = BigInt(Math.round(this.perDollar * RATE_SCALE));
    const scaled = BigInt(usCents) * BigInt(MINOR_UNITS[this.currency]) * rate;
    const divisor = BigInt(MINOR_UNITS.USD * RATE_SCALE);
    return { amount: Number((scaled + divisor / 2n) / divisor), currency: this.currency };
  }
}
