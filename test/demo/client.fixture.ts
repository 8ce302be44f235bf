import request, { type Test } from 'supertest';

export type Item = [sku: string, quantity: number];

export function basket(...items: Item[]): { lines: { sku: string; quantity: number }[] } {
  return { lines: items.map(([sku, quantity]) => ({ sku, quantity })) };
}

/** The storefront's API, as one customer or as nobody. */
export class Client {
  constructor(
    readonly url: string,
    readonly token?: string,
  ) {}

  get(path: string): Test {
    return this.authorize(request(this.url).get(path));
  }

  post(path: string, body?: object | string): Test {
    return this.authorize(request(this.url).post(path)).type('json').send(body);
  }

  order(body: object, idempotencyKey?: string): Test {
    const test = this.post('/orders', body);
    return idempotencyKey === undefined ? test : test.set('Idempotency-Key', idempotencyKey);
  }

  async signUp(country = 'US'): Promise<Client> {
    const { body } = await this.post('/customers', { name: 'Customer', country }).expect(201);
    return new Client(this.url, body.token);
  }

  async stock(sku: string): Promise<number> {
    return (await this.get(`/products/${sku}`).expect(200)).body.stock;
  }

  at(url: string): Client {
    return new Client(url, this.token);
  }

  private authorize(test: Test): Test {
    return this.token ? test.auth(this.token, { type: 'bearer' }) : test;
  }
}
