import { ProductionComponent } from 'nestjs-eventual';
import { page } from './page.producers.js';
import { ShippingProducers } from './shipping.producers.js';

/** It has every producer and input that `page` reaches. Only classes have to be listed. */
export class ProductPage extends ProductionComponent({
  modules: [ShippingProducers],
  entryPoints: { page },
  timeout: 5000,
}) {}
