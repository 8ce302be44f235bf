import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from '@jest/globals';
import { basket } from './client.fixture.js';
import { useShop } from './shop.fixture.js';

const shop = useShop();

describe('the charset of a body', () => {
  const json = (name: string) => JSON.stringify({ name });
  const utf8 = (text: string) => Buffer.from(text);
  const bytes = (text: string) => Buffer.from(text, 'latin1');
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');

  async function signUp(body: Buffer, parameters: string, headers = {}) {
    const response = await fetch(`${shop.client.url}/customers`, {
      method: 'POST',
      headers: { 'Content-Type': `application/json${parameters}`, ...headers },
      body: new Uint8Array(body),
    });
    const { name, message } = (await response.json()) as Record<string, string>;
    return [response.status, name ?? message];
  }

  it.each([
    ['UTF-8', '', utf8(json('Müller')), 'Müller'],
    ['Latin-1', '; charset=ISO-8859-1', bytes(json('Müller')), 'Müller'],
    ['Windows-1252', ';Charset="cp1252"', bytes(json('O\x92Neil \x80')), 'O’Neil €'],
    ['Shift JIS', '; charset=shift_jis', bytes(json('\x93\x8c\x8b\x9e')), '東京'],
    ['UTF-16', '; charset=utf-16le', utf16(json('Müller')), 'Müller'],
    ['marked UTF-8', '; charset=koi8-r', utf8(`\ufeff${json('Müller')}`), 'Müller'],
    ['marked UTF-16LE', '', utf16(`\ufeff${json('Müller')}`), 'Müller'],
    ['marked UTF-16BE', '; charset=utf-16', utf16(`\ufeff${json('Müller')}`).swap16(), 'Müller'],
    ['UTF-8 that claims to be Latin-1', '; charset=latin1', utf8(json('Müller')), 'Müller'],
    ['UTF-8 that claims to be Latin-2', '; charset=latin2', utf8(json('Müller')), 'Müller'],
    ['UTF-8 that claims to be UTF-16', '; charset=utf-16', utf8(json('Müller')), 'Müller'],
    ['GBK that could pass for UTF-8', '; charset=gbk', bytes(json('\xc2\xac')), '卢'],
    ['UTF-8 by an unknown name', '; charset=utf8mb4', utf8(json('Müller')), 'Müller'],
  ])('is decoded when it is %s', async (_form, parameters, body, name) => {
    expect(await signUp(body, parameters)).toEqual([201, name]);
  });

  it.each([
    ['undeclared Latin-1', '', bytes(json('Müller')), 'UTF-8'],
    ['Latin-1 that claims to be UTF-8', '; charset=utf-8', bytes(json('Müller')), 'UTF-8'],
    ['undeclared UTF-16', '', utf16(json('Miller')), 'UTF-8'],
    ['UTF-16 that is cut short', '; charset=utf-16le', utf16(json('A')).subarray(1), 'UTF-16LE'],
  ])('is named as the fault of %s', async (_form, parameters, body, charset) => {
    expect(await signUp(body, parameters)).toEqual([
      400,
      `The body is not valid ${charset}. Send UTF-8, or name the body's charset, ` +
        'as in Content-Type: application/json; charset=windows-1252',
    ]);
  });

  it.each([
    ['cp437', '; charset=cp437', bytes(json('M\x81ller'))],
    ['utf-32le', '', bytes('\xff\xfe\0\0{\0\0\0}\0\0\0')],
  ])('is refused when it is %s', async (charset, parameters, body) => {
    const message = `The charset ${charset} is not supported. Send UTF-8.`;
    expect(await signUp(body, parameters)).toEqual([415, message]);
  });

  it('is not blamed for compression', async () => {
    const answer = await signUp(gzipSync(json('A')), '', { 'Content-Encoding': 'gzip' });
    expect(answer).toEqual([415, 'The body has Content-Encoding: gzip. Send it uncompressed.']);
  });
});

describe('a query', () => {
  it.each([
    ['/MUG?Currency=EUR', '/MUG?currency=EUR'],
    ['/KETTLE-1L?COUNTRY=de&%20currency=EUR', '/KETTLE-1L?country=DE&currency=EUR'],
    ['/MUG?currency=EUR&Currency=EUR&currency=', '/MUG?currency=EUR'],
    ['/MUG?currency=&country=%20', '/MUG'],
    ['/MUG?currency&utm_source=letter&_=1', '/MUG'],
    ['/MUG?currency=EUR&Currency=GBP', '/MUG?currency=EUR'],
    ['/KETTLE-1L?county=Kent&curency=EUR', '/KETTLE-1L'],
    ['?age=30&pages=2&_page=2', ''],
    ['?Q=kettle&Page=2&page_size=1', '?q=kettle&page=2&pageSize=1'],
    ['?q=&page=&pageSize=+&currency=', ''],
  ])('reads /products%s as /products%s', async (given, meant) => {
    const { body } = await shop.client.get(`/products${meant}`).expect(200);
    await shop.client.get(`/products${given}`).expect(200, body);
  });

  it('sets the currency of the list too', async () => {
    const { body } = await shop.client.get('/products?q=mug&Currency=eur').expect(200);
    expect(body.items[0].listPrice).toEqual({ amount: 1104, currency: 'EUR' });
  });

  it.each([
    ['?q=caf%E9', 'q: must be percent-encoded as UTF-8'],
    ['?q=caf%E9+grinder%20', 'q: must be percent-encoded as UTF-8'],
  ])('refuses /products%s, where it would have given a wrong answer', async (path, message) => {
    const { body } = await shop.client.get(`/products${path}`).expect(400);
    expect(body.message).toEqual([message]);
  });

  it('is refused, with the remedy, if it is not percent-encoded', async () => {
    const socket = connect(Number(new URL(shop.client.url).port), '127.0.0.1');
    socket.write('GET /products?q=café HTTP/1.1\r\nHost: shop\r\nConnection: close\r\n\r\n');
    const [head, body] = (await text(socket)).split('\r\n\r\n');
    expect(head).toMatch(/^HTTP.1.1 400 /);
    expect(JSON.parse(body).message).toBe(
      'The URL must be percent-encoded as UTF-8, as in q=caf%C3%A9',
    );
  });

  it('cannot name two currencies', async () => {
    await shop.client.get('/products/MUG?CURRENCY=EUR&Currency=GBP').expect(400, /must be one of/);
  });

  it('cannot stand in for a field of the body', async () => {
    const customer = await shop.client.signUp();
    const order = basket(['MUG', 1]);
    await customer
      .post('/orders?currency=EUR', order)
      .expect(400, /currency: belongs in the JSON body/);
    await customer
      .post('/customers?Country=DE', { name: 'A' })
      .expect(400, /country: belongs in the JSON body/);
  });

  it('is ignored beside a body that it does not change the meaning of', async () => {
    const customer = await shop.client.signUp();
    const order = basket(['MUG', 1]);
    await customer.post('/orders?currency=EUR', { ...order, currency: 'EUR' }).expect(201);
    await customer.post('/orders?currency=usd', order).expect(201);
    await customer.post('/customers?country=US', { name: 'A' }).expect(201);
    await customer.post('/customers?country=all&name=B', { name: 'A' }).expect(201);
  });
});

it.each(['', ' ', null])('gives an optional field that is %j its default', async (blank) => {
  const signUp = await shop.client.post('/customers', { name: 'A', country: blank }).expect(201);
  expect(signUp.body.country).toBe('US');

  const customer = await shop.client.signUp();
  const order = await customer.order({ ...basket(['MUG', 1]), currency: blank }).expect(201);
  expect(order.body.total).toEqual({ amount: 1200, currency: 'USD' });
});
