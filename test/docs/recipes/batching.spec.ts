import { expect, it } from '@jest/globals';
import { NotFoundException } from '@nestjs/common';
import DataLoader from 'dataloader';
import { ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionSubcomponent, token } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { calls, Database, KETTLE, Product, TOASTER } from '../shop.fixture.js';

const SKU = token<string>('sku');
const SKUS = token<string[]>('skus');
const PRODUCTS = token<Product[]>('products');

// #region recipe
const LOADER = token<DataLoader<string, Product>>('product loader');

@ProducerModule()
class LineProducers {
  @Produces(Product, [LOADER, SKU])
  product(loader: DataLoader<string, Product>, sku: string) {
    return loader.load(sku);
  }
}

class Line extends ProductionSubcomponent({
  modules: [LineProducers],
  inputs: { sku: SKU },
  entryPoints: { product: Product },
}) {}

@ProducerModule()
class BasketProducers {
  @Produces(LOADER, [Database])
  loader(db: Database) {
    return new DataLoader<string, Product>(async (skus) => {
      const found = new Map((await db.products(skus)).map((each) => [each.sku, each]));
      return skus.map((sku) => found.get(sku) ?? new NotFoundException(`No product ${sku}`));
    });
  }

  @Produces(PRODUCTS, [SKUS, Line])
  products(skus: string[], line: Line) {
    return Promise.all(skus.map((sku) => line.produce('product', { sku })));
  }
}

class Basket extends ProductionComponent({
  modules: [BasketProducers],
  subcomponents: [Line],
  inputs: { skus: SKUS },
  entryPoints: { products: PRODUCTS },
}) {}
// #endregion

const compile = () => testComponent(Basket).replace(Database, new Database()).compile();

it('makes one query for each run, and shares no cache between runs', async () => {
  const baskets = await compile();

  const skus = ['toaster', 'kettle', 'toaster'];
  expect(await baskets.produce('products', { skus })).toEqual([TOASTER, KETTLE, TOASTER]);
  expect(await baskets.produce('products', { skus: ['kettle'] })).toEqual([KETTLE]);
  expect(calls).toEqual(['products toaster,kettle', 'products kettle']);
});

it('names the product that is missing', async () => {
  const baskets = await compile();

  await expect(baskets.produce('products', { skus: ['kettle', 'anvil'] })).rejects.toThrow(
    'No product anvil',
  );
});
