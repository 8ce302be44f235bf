import { createHash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { eq } from 'drizzle-orm';
import { Database } from '../database/database.js';
import { customers } from '../database/schema.js';
import type { Customer, NewCustomer, SignUp } from './customer.js';

const PUBLIC_COLUMNS = { id: customers.id, name: customers.name, country: customers.country };

@Injectable()
export class CustomersRepository {
  constructor(private readonly database: Database) {}

  async create(signUp: SignUp): Promise<NewCustomer> {
    const token = randomBytes(32).toString('base64url');
    const [customer] = await this.database.queries
      .insert(customers)
      .values({ ...signUp, tokenHash: hash(token) })
      .returning(PUBLIC_COLUMNS);
    return { ...customer, token };
  }

  async findByToken(token: string): Promise<Customer | undefined> {
    const rows = await this.database.queries
      .select(PUBLIC_COLUMNS)
      .from(customers)
      .where(eq(customers.tokenHash, hash(token)));
    return rows.at(0);
  }
}

/** A fast hash will do: unlike a password, 256 random bits cannot be guessed. */
function hash(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}
