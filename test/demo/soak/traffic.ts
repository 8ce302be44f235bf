import { isDeepStrictEqual } from 'node:util';
import type { Listing } from '../../../apps/storefront/src/catalog/listing.js';
import type { Page } from '../../../apps/storefront/src/catalog/page.js';
import type { Order } from '../../../apps/storefront/src/orders/order.js';
import { type Call, send } from './http.js';
import { type Kind, KINDS, type Tally } from './verdict.js';

const CURRENCIES = ['USD', 'EUR', 'GBP', 'CHF', 'CAD', 'AUD', 'JPY'];
const COUNTRIES = ['US', 'DE', 'JP'];
const LEAVERS = 0.1;
const CLIENTS = 48;

interface Customer {
  token: string;
  country: string;
  lastOrder?: Order;
}

const pick = <T>(items: T[]): T => items[Math.floor(Math.random() * items.length)];
const pagePath = (sku: string, currency: string, country: string) =>
  `/products/${sku}?currency=${currency}&country=${country}`;

/** Sends a mix of requests, and checks that each answer is the one for that very request. */
export class Traffic {
  sent = 0;
  readonly tallies = Object.fromEntries(
    KINDS.map((kind) => [kind, { statuses: {}, left: 0, served: 0, foreign: 0 }]),
  ) as Record<Kind, Tally>;

  private readonly pages = new Map<string, Page>();
  private readonly customers: Customer[] = [];
  private skus: string[] = [];
  private inStock: string[] = [];
  private typicalWait = 50;

  constructor(private readonly url: string) {}

  /** Learns the right answers, one request at a time and with the upstreams healthy. */
  async prepare(): Promise<void> {
    const fetch = async <Body>(call: Call) => (await send<Body>(this.url, call))!.body;
    this.skus = (await fetch<Listing>({ path: '/products' })).items.map(({ sku }) => sku);
    for (const country of COUNTRIES) {
      for (const sku of this.skus) {
        for (const currency of CURRENCIES) {
          const path = pagePath(sku, currency, country);
          this.pages.set(path, await fetch<Page>({ path }));
        }
      }
      for (let count = 0; count < 10; count++) {
        const body = { name: 'Customer', country };
        this.customers.push(await fetch<Customer>({ path: '/customers', body }));
      }
    }
    this.inStock = this.skus.filter((sku) => this.pages.get(pagePath(sku, 'USD', 'US'))!.stock > 0);
  }

  async sendUpTo(total: number): Promise<void> {
    const client = async () => {
      while (this.sent < total) await this.sendOne(this.sent++);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
  }

  private sendOne(serial: number): Promise<void> {
    const customer = pick(this.customers);
    const share = serial % 20;
    if (share < 4) return this.placeOrder(customer);
    if (share < 5) return this.orderTooMuch(customer, serial);
    if (share < 7) return this.readOrder(customer);
    if (share < 8) return this.missProduct(serial);
    return share < 10 ? this.listProducts() : this.viewProduct();
  }

  private listProducts(): Promise<void> {
    const [currency, country, page] = [pick(CURRENCIES), pick(COUNTRIES), pick([1, 2, 3])];
    const path = `/products?page=${page}&pageSize=4&currency=${currency}&country=${country}`;
    const cards = this.skus.slice((page - 1) * 4, page * 4).map((sku) => {
      const { name, listPrice, price, promotion, stock } = this.pages.get(
        pagePath(sku, currency, country),
      )!;
      return { sku, name, listPrice, price, promotion, stock: Math.sign(stock) };
    });
    return this.expect<Listing>('product lists', { path }, 200, ({ items }) =>
      isDeepStrictEqual(
        items.map((item) => ({ ...item, stock: Math.sign(item.stock) })),
        cards,
      ),
    );
  }

  private viewProduct(): Promise<void> {
    const path = pagePath(pick(this.skus), pick(CURRENCIES), pick(COUNTRIES));
    const whole = this.pages.get(path)!;
    return this.expect<Page>('product pages', { path }, 200, (page) =>
      isDeepStrictEqual(page, {
        ...whole,
        stock: page.stock,
        reviews: page.reviews && whole.reviews,
        shipping: whole.shipping.map((option, index) =>
          page.shipping[index].available ? option : { carrier: option.carrier, available: false },
        ),
      }),
    );
  }

  private missProduct(serial: number): Promise<void> {
    const call = { path: `/products/NONE-${serial}?currency=EUR` };
    return this.expect<Error>('unknown SKUs', call, 404, ({ message }) =>
      message.endsWith(` NONE-${serial}`),
    );
  }

  private placeOrder(customer: Customer): Promise<void> {
    const currency = pick(CURRENCIES);
    const skus = new Set([1, 2, 3].map(() => pick(this.inStock)));
    const lines = [...skus].map((sku) => ({ sku, quantity: 1 + Math.floor(Math.random() * 999) }));
    const priced = lines.map((line) => {
      const { name, price } = this.pages.get(pagePath(line.sku, currency, customer.country))!;
      return { ...line, name, unitPrice: price };
    });
    const call = { path: '/orders', token: customer.token, body: { currency, lines } };
    return this.expect<Order>('orders', call, 201, (order) => {
      customer.lastOrder = order;
      return isDeepStrictEqual(order.lines, priced);
    });
  }

  private orderTooMuch({ token }: Customer, serial: number): Promise<void> {
    const soldOut = this.skus.find((sku) => !this.inStock.includes(sku))!;
    const lines = [pick(this.inStock), soldOut].map((sku) => ({
      sku,
      quantity: 1 + (serial % 999),
    }));
    const call = { path: '/orders', token, body: { lines } };
    return this.expect<Error>('orders short of stock', call, 409, ({ message }) =>
      message.includes(soldOut),
    );
  }

  private readOrder(customer: Customer): Promise<void> {
    const { token, lastOrder } = customer;
    if (!lastOrder) return this.placeOrder(customer);
    const call = { path: `/orders/${lastOrder.id}`, token };
    return this.expect<Order>('order look-ups', call, 200, (order) =>
      isDeepStrictEqual(order, lastOrder),
    );
  }

  private async expect<Body>(
    kind: Kind,
    call: Call,
    status: number,
    fits: (body: Body) => boolean,
  ) {
    // Spread over the time that an answer takes, so that clients leave at every stage of the work.
    const patience = Math.random() < LEAVERS ? Math.random() * this.typicalWait * 1.5 : undefined;
    const started = performance.now();
    const answer = await send<Body>(this.url, { ...call, patience });

    const tally = this.tallies[kind];
    if (!answer) {
      tally.left++;
      return;
    }
    tally.statuses[answer.status] = (tally.statuses[answer.status] ?? 0) + 1;
    if (answer.status === status) {
      this.typicalWait += (performance.now() - started - this.typicalWait) / 100;
      tally.served++;
      if (!fits(answer.body)) tally.foreign++;
    }
  }
}
