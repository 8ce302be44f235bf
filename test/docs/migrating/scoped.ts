import { Injectable, Scope } from '@nestjs/common';
import { from, input, producer, scoped } from 'nestjs-eventual';
import { Database } from './shop.js';

@Injectable({ scope: Scope.REQUEST })
export class AuditTrail {
  readonly entries: string[] = [];
}

const sku = input('sku', from.param('sku'));

export const product = producer(
  'product',
  { db: Database, sku, audit: scoped(AuditTrail) },
  ({ db, sku, audit }) => {
    audit.entries.push(`viewed ${sku}`);
    return db.product(sku);
  },
);
