// Measures the product page of this clone's storefront beside that of another revision.
import { isDeepStrictEqual, parseArgs } from 'node:util';
import type { Listing } from '../../../apps/storefront/src/catalog/listing.js';
import { createUpstreams } from '../../../apps/upstreams/src/server.js';
import { readSettings } from '../../../apps/upstreams/src/settings.js';
import { Postgres } from '../postgres.fixture.js';
import { send } from '../soak/http.js';
import { buildCommit, findCommit } from './build-revision.js';
import { Storefront } from './storefront.js';

const RELEASE = '7169668';
const CLIENTS = 50;
const WARM_UP = 8000;
const ROUND = 3000;
const ROUNDS = 7;

interface Contender {
  name: string;
  url: string;
  rounds: Round[];
}

interface Round {
  pages: number;
  /** Not counted as pages: they lack something, as when an upstream call has timed out. */
  partial: number;
  seconds: number;
  upstreamCalls: number;
}

const { against } = parseArgs({
  options: { against: { type: 'string', default: RELEASE } },
}).values;
const commit = findCommit(against);
if (!commit) {
  console.error(`--against must be a git revision that this clone has, and ${against} is not`);
  process.exit(2);
}
const folders = { [against]: buildCommit(commit), 'this clone': '.' };

const upstreams = createUpstreams(readSettings({ LATENCY_MS: '0' }).conditions);
let upstreamCalls = 0;
upstreams.server.on('request', () => upstreamCalls++);
const UPSTREAMS_URL = await upstreams.listen({ host: '127.0.0.1', port: 0 });
const postgres = await Postgres.create();
const storefronts: Storefront[] = [];
// Ctrl-C ends the storefronts, and the error that follows here removes the database.
process.on('SIGINT', () => storefronts.forEach((storefront) => void storefront.stop()));

try {
  const contenders: Contender[] = [];
  for (const [name, folder] of Object.entries(folders)) {
    // A database each, as their migrations may differ.
    const database = `shop${contenders.length}`;
    await postgres.query(`create database ${database}`);
    const DATABASE_URL = new URL(database, postgres.url).href;
    const storefront = new Storefront(folder, { DATABASE_URL, UPSTREAMS_URL });
    storefronts.push(storefront);
    contenders.push({ name, url: await storefront.url, rounds: [] });
  }

  const pages = await learnPages(contenders);
  for (const { url } of contenders) await load(url, pages, WARM_UP);
  for (let round = 0; round < ROUNDS; round++) {
    // They take turns to go first, so that a drift in the machine's speed favours neither.
    for (const { url, rounds } of round % 2 ? contenders.toReversed() : contenders) {
      rounds.push(await load(url, pages, ROUND));
    }
  }
  report(contenders);
} finally {
  await Promise.all(storefronts.map((storefront) => storefront.stop()));
  await upstreams.close();
  await postgres.remove();
}

async function get<Body>(url: string, path: string): Promise<Body> {
  const { status, body } = (await send<Body>(url, { path }))!;
  if (status !== 200) throw new Error(`${url}${path} answered ${status}`);
  return body;
}

/** The path of each page to ask for, with the body that both storefronts give it. */
async function learnPages([other, own]: Contender[]): Promise<[string, unknown][]> {
  const pages: [string, unknown][] = [];
  for (const { sku } of (await get<Listing>(own.url, '/products')).items) {
    for (const query of ['currency=USD&country=US', 'currency=EUR&country=DE']) {
      const path = `/products/${sku}?${query}`;
      const body = await get(own.url, path);
      if (!isDeepStrictEqual(body, await get(other.url, path))) {
        throw new Error(`The two storefronts differ on ${path}`);
      }
      pages.push([path, body]);
    }
  }
  return pages;
}

async function load(url: string, pages: [string, unknown][], duration: number): Promise<Round> {
  const [started, callsBefore] = [performance.now(), upstreamCalls];
  let [sent, partial] = [0, 0];
  async function client(): Promise<void> {
    while (performance.now() - started < duration) {
      const [path, whole] = pages[sent++ % pages.length];
      if (!isDeepStrictEqual(await get(url, path), whole)) partial++;
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, client));
  const seconds = (performance.now() - started) / 1000;
  return { pages: sent - partial, partial, seconds, upstreamCalls: upstreamCalls - callsBefore };
}

function report([other, own]: Contender[]): void {
  const speed = ({ pages, seconds }: Round) => pages / seconds;
  for (const { name, rounds } of [other, own]) {
    const total = (field: keyof Round) => rounds.reduce((sum, round) => sum + round[field], 0);
    const calls = total('upstreamCalls') / (total('pages') + total('partial'));
    console.log(
      `${name}: ${spread(rounds.map(speed), 0)} pages a second, ` +
        `${calls.toFixed(2)} upstream calls a page, ${total('partial')} pages that differed`,
    );
  }
  const ratios = own.rounds.map((round, at) => speed(round) / speed(other.rounds[at]));
  console.log(`${own.name} ÷ ${other.name}: ${spread(ratios, 2)}`);
}

/** The median, with the lowest and the highest. */
function spread(numbers: number[], digits: number): string {
  const sorted = numbers.toSorted((a, b) => a - b).map((number) => number.toFixed(digits));
  return `${sorted[sorted.length >> 1]} (${sorted[0]} to ${sorted.at(-1)})`;
}
