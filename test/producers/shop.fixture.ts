import { Injectable, type ExecutionContext } from '@nestjs/common';
import { each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { z } from 'zod';

@Injectable()
export class Database {
  readonly asked: string[] = [];

  async price(sku: string) {
    this.asked.push(sku);
    return sku.length;
  }
}

export const sku = input('sku', from.param('sku', z.string().max(6, 'too long')));
export const skus = input('skus', from.body('skus', z.array(z.string())));
export const shop = input('shop', from.header('x-shop'));
export const coupon = input('coupon', from.query('coupon'), { optional: true });

export const price = producer('price', { db: Database, sku }, ({ db, sku }) => db.price(sku));
export const offer = producer('offer', { price, shop, coupon }, (parts) => parts);

export class Shop extends ProductionComponent({
  entryPoints: { price, offer, offers: each(skus, sku, offer) },
  onDisconnect: 'cancel-reads',
}) {}

@Injectable()
export class Affordable {
  constructor(private readonly shop: Shop) {}

  async canActivate(context: ExecutionContext) {
    return (await this.shop.forContext(context).get('price')) < 5;
  }
}
