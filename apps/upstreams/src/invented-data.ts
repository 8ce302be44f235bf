/** What one US dollar buys. */
export const RATES = new Map([
  ['AUD', 1.52],
  ['CAD', 1.37],
  ['CHF', 0.88],
  ['EUR', 0.92],
  ['GBP', 0.79],
  ['JPY', 151.4],
]);

/** Prices are in US cents. */
const TARIFFS = {
  post: { base: 450, perKilogram: 200, days: 5 },
  courier: { base: 1200, perKilogram: 350, days: 1 },
  freight: { base: 900, perKilogram: 40, days: 9 },
};

export type Carrier = keyof typeof TARIFFS;
export const CARRIERS = Object.keys(TARIFFS) as Carrier[];

export function quote(
  carrier: Carrier,
  parcel: { country: string; grams: number },
): { cents: number; days: number } {
  const { base, perKilogram, days } = TARIFFS[carrier];
  const cents = base + perKilogram * Math.ceil(parcel.grams / 1000);
  return parcel.country === 'US' ? { cents, days } : { cents: cents * 2, days: days + 3 };
}

export function reviews(sku: string): { stars: number; text: string }[] {
  return [
    { stars: 5, text: `Sample review: ${sku} is just as described.` },
    { stars: 3 + (sku.length % 2), text: `Sample review: ${sku} does the job.` },
  ];
}
