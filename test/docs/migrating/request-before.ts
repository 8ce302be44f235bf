import { Controller, Get, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { Database, Product } from './shop.js';

export const currentProduct = {
  provide: Product,
  scope: Scope.REQUEST,
  inject: [Database, REQUEST],
  useFactory: (db: Database, request: FastifyRequest<{ Params: { sku: string } }>) =>
    db.product(request.params.sku),
};

@Controller('prices')
export class OldPricesController {
  constructor(private readonly product: Product) {} // so the controller is rebuilt per request

  @Get(':sku')
  show() {
    return { price: this.product.price };
  }
}
