import type { Database } from '../database/database.js';
import { products, promotions, seeds, stock } from '../database/schema.js';

// prettier-ignore
const PRODUCTS = ([
  // sku            category  cents   grams  stock  name, description
  ['KETTLE-1L',     'kettles',  4900,   900,    40, 'Gooseneck kettle', 'One litre, for slow pouring.'],
  ['KETTLE-2L',     'kettles',  3900,  1300,    25, 'Stovetop kettle', 'Two litres, with a whistle.'],
  ['KETTLE-COPPER', 'kettles', 12900,  1600,     0, 'Copper kettle', 'Hammered, and lined with tin.'],
  ['GRINDER-HAND',  'grinders', 6500,   550,    60, 'Hand grinder', 'Steel burrs and 36 settings.'],
  ['GRINDER-PRO',   'grinders', 32900, 5200,    10, 'Café grinder', 'Flat burrs, fine enough for espresso.'],
  ['DRIPPER',       'brewers',  2400,   350,   120, 'Ceramic dripper', 'Brews one or two cups of coffee.'],
  ['PRESS',         'brewers',  3450,   700,    75, 'French press', 'Double-walled, for four cups of coffee.'],
  ['MOKA-POT',      'brewers',  2995,   600,    90, 'Moka pot', 'Stovetop coffee for three.'],
  ['BEANS-LIGHT',   'coffee',   1650,   250,   500, 'Light roast', '100% arabica coffee beans.'],
  ['BEANS-DARK',    'coffee',   1450,   250,   500, 'Dark roast', 'Coffee beans for espresso.'],
  ['FILTERS',       'supplies',  599,   120,  2000, 'Paper filters', 'A hundred, unbleached.'],
  ['MUG',           'supplies', 1200,   400,   300, 'Stoneware mug', 'Holds 350 ml.'],
] as const).map(([sku, category, usCents, grams, available, name, description]) => (
  { sku, category, usCents, grams, available, name, description }
));

const PROMOTIONS = [
  { sku: 'KETTLE-1L', label: 'Kettle week', percentOff: 10 },
  { sku: 'KETTLE-1L', label: 'New in Germany', percentOff: 20, country: 'DE' },
  { sku: 'BEANS-DARK', label: 'Roast of the month', percentOff: 15 },
];

/** Once in a database's life: a restart neither refills the stock nor revives a deleted product. */
export async function loadSampleCatalog(database: Database): Promise<void> {
  const transaction = await database.begin();
  try {
    // A replica that boots at the same moment waits here, then finds the row taken.
    const claimed = await transaction.queries
      .insert(seeds)
      .values({ name: 'sample catalogue' })
      .onConflictDoNothing()
      .returning();
    if (claimed.length === 0) return;

    await transaction.queries.insert(products).values(PRODUCTS);
    await transaction.queries.insert(stock).values(PRODUCTS);
    await transaction.queries.insert(promotions).values(PROMOTIONS);
    await transaction.commit();
  } finally {
    await transaction.close();
  }
}
