import { from, ProductionComponent } from 'nestjs-eventual';
import { countrySchema } from '../pricing/country.js';
import { currencySchema } from '../pricing/money.js';
import { COUNTRY } from '../pricing/price.producers.js';
import { CURRENCY } from '../pricing/rate.producers.js';
import { PAGE, PageProducers } from './page.producers.js';
import { SKU, skuSchema } from './product.js';

export class ProductPage extends ProductionComponent({
  modules: [PageProducers],
  inputs: { sku: SKU, currency: CURRENCY, country: COUNTRY },
  request: {
    sku: from.param('sku', skuSchema),
    currency: from.query('currency', currencySchema.prefault('USD')),
    country: from.query('country', countrySchema.prefault('US')),
  },
  entryPoints: { page: PAGE },
  timeout: 5000,
}) {}
