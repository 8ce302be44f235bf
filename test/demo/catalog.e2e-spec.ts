import { once } from 'node:events';
import { describe, expect, it, jest } from '@jest/globals';
import { CatalogRepository } from '../../apps/storefront/src/catalog/catalog.repository.js';
import { useShop } from './shop.fixture.js';

const shop = useShop();
const euros = (amount: number) => ({ amount, currency: 'EUR' });

describe('the product list', () => {
  async function skus(query: string): Promise<string[]> {
    const { body } = await shop.client.get(`/products?${query}`).expect(200);
    return body.items.map(({ sku }: { sku: string }) => sku);
  }

  function atListPrice(amount: number) {
    const listPrice = { amount, currency: 'USD' };
    return { listPrice, price: listPrice, promotion: null };
  }

  it('has the stock, and the price in that currency and country, at one rate', async () => {
    const { body } = await shop.client
      .get('/products?q=kettle&currency=EUR&country=DE')
      .expect(200);
    const promotion = { label: 'New in Germany', percentOff: 20 };
    expect(body.items).toMatchObject([
      { sku: 'KETTLE-1L', listPrice: euros(4508), price: euros(3606), promotion, stock: 40 },
      { sku: 'KETTLE-2L', listPrice: euros(3588), price: euros(3588), promotion: null, stock: 25 },
      { sku: 'KETTLE-COPPER', price: euros(11_868), stock: 0 },
    ]);
    expect(shop.calls).toEqual(['/rates/USD/EUR']);
  });

  it('comes in pages, in SKU order, with the total', async () => {
    const { body } = await shop.client.get('/products?page=2&pageSize=2').expect(200);
    expect(body).toEqual({
      items: [
        { sku: 'DRIPPER', name: 'Ceramic dripper', ...atListPrice(2400), stock: 120 },
        { sku: 'FILTERS', name: 'Paper filters', ...atListPrice(599), stock: 2000 },
      ],
      page: 2,
      pageSize: 2,
      total: 12,
    });
    expect(await skus('page=99')).toEqual([]);
  });

  it.each([
    ['STOVETOP', ['KETTLE-2L', 'MOKA-POT']],
    [' espresso   beans ', ['BEANS-DARK']],
    ['CAFE\u0301', ['GRINDER-PRO']],
    ['cafe', ['GRINDER-PRO']],
    ['kéttle cöpper', ['KETTLE-COPPER']],
    ['espreßo ＢＥＡＮＳ', ['BEANS-DARK']],
    ['cøpper kettŁe', ['KETTLE-COPPER']],
    ['caf%E9', []],
    ['%', ['BEANS-LIGHT']],
    ['_', []],
    ['\\', []],
    ["' or 1=1 --", []],
  ])('searches for the words of %j as plain text', async (q, expected) => {
    expect(await skus(`q=${encodeURIComponent(q)}`)).toEqual(expected);
  });

  it.each([
    ['page=0', 'page: must be a whole number from 1 to 1000000'],
    ['page=two', 'page: must be a whole number from 1 to 1000000'],
    ['pageSize=101', 'pageSize: must be a whole number from 1 to 100'],
    ['q=none&country=ZZ', 'country: must be a two-letter country code, such as DE'],
    ['q=%00', 'q: must be one line of printable text'],
  ])('refuses %s, naming the field', async (query, message) => {
    const { body } = await shop.client.get(`/products?${query}`).expect(400);
    expect(body.message).toEqual([message]);
  });
});

describe('a product page', () => {
  it('joins the catalogue with what the third parties say', async () => {
    const { body } = await shop.client
      .get('/products/KETTLE-1L?currency=EUR&country=DE')
      .expect(200);
    expect(body).toEqual({
      sku: 'KETTLE-1L',
      name: 'Gooseneck kettle',
      description: 'One litre, for slow pouring.',
      listPrice: euros(4508),
      price: euros(3606),
      promotion: { label: 'New in Germany', percentOff: 20 },
      stock: 40,
      reviews: [expect.objectContaining({ stars: 5 }), expect.objectContaining({ stars: 4 })],
      shipping: [
        { carrier: 'post', available: true, price: euros(1196), days: 8 },
        { carrier: 'courier', available: true, price: euros(2852), days: 4 },
        { carrier: 'freight', available: true, price: euros(1730), days: 12 },
      ],
      alternatives: [],
    });
    expect(shop.calls.filter((path) => path.startsWith('/rates'))).toEqual(['/rates/USD/EUR']);
  });

  it.each([
    ['KETTLE-1L', { amount: 4410, currency: 'USD' }],
    ['kettle-1l?currency=eur', euros(4057)],
    ['KETTLE-1L?currency=%20EUR%20&country=%20de', euros(3606)],
    ['MUG?currency=JPY&country=uk', { amount: 1817, currency: 'JPY' }],
  ])('prices %s', async (path, price) => {
    const { body } = await shop.client.get(`/products/${path}`).expect(200);
    expect(body.price).toEqual(price);
  });

  it('looks for alternatives only when the product is out of stock', async () => {
    const search = jest.spyOn(shop.app.get(CatalogRepository), 'alternativesInStock');
    await shop.client.get('/products/KETTLE-1L').expect(200);
    expect(search).not.toHaveBeenCalled();

    const { body } = await shop.client.get('/products/KETTLE-COPPER?currency=EUR').expect(200);
    expect(body.stock).toBe(0);
    expect(body.alternatives).toEqual([
      { sku: 'KETTLE-1L', name: 'Gooseneck kettle', listPrice: euros(4508) },
      { sku: 'KETTLE-2L', name: 'Stovetop kettle', listPrice: euros(3588) },
    ]);
  });

  it('is 404 for an unknown SKU, and asks nobody about it', async () => {
    const { body } = await shop.client.get('/products/TEAPOT').expect(404);
    expect(body.message).toBe('No product has the SKU TEAPOT');
    expect(shop.calls).toEqual([]);
  });

  it.each([
    ['MUG?currency=euro', /currency.*must be one of USD, EUR/],
    ['MUG?currency=EUR&currency=GBP', /currency.*must be one of/],
    ['MUG?country=Germany', /country.*must be a two-letter country code/],
    ['MUG?country=ZZ', /country.*must be a two-letter country code/],
    ['MUG%00', /sku.*must be 1 to 64 letters/],
  ])('refuses %s, naming the field', async (path, message) => {
    const { body } = await shop.client.get(`/products/${path}`).expect(400);
    expect(String(body.message)).toMatch(message);
    expect(shop.calls).toEqual([]);
  });
});

describe('a product page with a third party in trouble', () => {
  it.each(['failureRate', 'stallRate'] as const)(
    'does without the reviews and one carrier at a %s of 1',
    async (trouble) => {
      shop.conditions.reviews[trouble] = 1;
      shop.conditions.courier[trouble] = 1;
      const { body } = await shop.client.get('/products/MUG').expect(200);
      expect(body.reviews).toBeNull();
      expect(body.shipping).toEqual([
        expect.objectContaining({ carrier: 'post', available: true }),
        { carrier: 'courier', available: false },
        expect.objectContaining({ carrier: 'freight', available: true }),
      ]);
    },
  );

  it('tries the exchange rate twice, and then fails without making up a price', async () => {
    shop.conditions.rates.failureRate = 1;
    const { body } = await shop.client.get('/products/MUG?currency=EUR').expect(502);
    expect(body.message).toBe('The rates service is unavailable');
    expect(shop.calls.filter((path) => path.startsWith('/rates'))).toHaveLength(2);
    await shop.client.get('/products/MUG?currency=USD').expect(200);
  });

  it('is 504 when the exchange rate never comes', async () => {
    shop.conditions.rates.stallRate = 1;
    await shop.client.get('/products/MUG?currency=EUR').expect(504);
  });

  it('hangs up on the third party, and tries no more, when the client leaves', async () => {
    shop.conditions.rates.stallRate = 1;
    const leave = new AbortController();
    const { signal } = leave;
    const page = fetch(`${shop.client.url}/products/MUG?currency=EUR`, { signal });
    const [response] = await once(shop.called, 'rates');
    const hungUp = once(response, 'close');
    leave.abort();
    await expect(page).rejects.toMatchObject({ name: 'AbortError' });
    await hungUp;

    // Closing drains the open runs, so a run that had lived on would have made its second attempt.
    await shop.restart();
    expect(shop.calls.filter((path) => path.startsWith('/rates'))).toHaveLength(1);
  });
});
