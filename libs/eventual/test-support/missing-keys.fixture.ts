import {
  Eventually,
  Exposed,
  ProducerModule,
  Produces,
  ProductionComponent,
} from '../src/index.js';
import { token, type Need } from '../src/index.js';

export const PAGE = token<string>('page');
export const PRICE = token<number>('price');
export const RATE = token<number>('rate');
export class Repo {}

export function shopThatNeeds(need: Need, options: object = {}) {
  @ProducerModule()
  class Pages {
    @Produces(PAGE, [need]) page(_: unknown) {
      return '';
    }
  }
  return class Shop extends ProductionComponent({
    modules: [Pages],
    entryPoints: { page: PAGE },
    ...options,
  }) {};
}

export function bootThatNeeds(need: Need) {
  class Infra {
    @Exposed() @Eventually.Provides(PAGE, [need]) page(_: unknown) {
      return '';
    }
  }
  return Infra;
}

export class PrivateRate {
  @Eventually.Provides(RATE) rate() {
    return 1;
  }
}
export class ExposedRate {
  @Exposed() @Eventually.Provides(RATE) rate() {
    return 1;
  }
}
