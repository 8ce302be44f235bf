import { resolve } from 'node:path';
import { expect, it } from '@jest/globals';
import ts from 'typescript';

const FILE = resolve('test/producers/hovered.ts');
const PROGRAM = `
import { each, from, input, lazy, producer, ProductionComponent } from 'nestjs-eventual';
interface Review { stars: number }
declare class Api { list(sku: string): Promise<Review[]> }

const sku = input('sku', from.param('sku'));
const skus = input('skus', from.caller<string[]>());
const coupon = input('coupon', from.query('coupon'), { optional: true });
const reviews = producer('reviews', { api: Api, sku }, ({ api, sku }) => api.list(sku), { fallback: () => null });
const page = producer('page', { reviews, coupon }, (parts) => parts);
const listed = producer('listed', { api: Api }, ({ api }) => api.list(''), { fallback: () => [] });
const later = lazy(reviews);
const all = each(skus, sku, reviews);
const One = ProductionComponent({ entryPoints: { reviews } });
const Two = ProductionComponent({ entryPoints: { reviews, all } });
`;

it('shows the value and the inputs of a key, and nothing of how they were inferred', () => {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, resolve('.'));
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (resolve(name) === FILE ? PROGRAM : readFile(name));
  const program = ts.createProgram([FILE], { ...options, pathsBasePath: resolve('.') }, host);
  const checker = program.getTypeChecker();
  const hovers = program
    .getSourceFile(FILE)!
    .statements.filter(ts.isVariableStatement)
    .map(({ declarationList: { declarations } }) => {
      const type = checker.getTypeAtLocation(declarations[0].name);
      const text = checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
      return `${declarations[0].name.getText()}: ${text}`;
    });

  expect(hovers.join('\n')).toMatchInlineSnapshot(`
      "sku: Input<"sku", string, false>
      skus: Input<"skus", string[], false>
      coupon: Input<"coupon", string | undefined, true>
      reviews: Producer<Review[] | null, { sku: string; }>
      page: Producer<{ reviews: Review[] | null; coupon: string | undefined; }, { sku: string; coupon?: string | undefined; }>
      listed: Producer<Review[], {}>
      later: Ask<Lazy<Review[] | null>, { sku: string; }>
      all: Ask<(Review[] | null)[], { skus: string[]; }>
      One: ComponentClass<{ sku: string; }, { reviews: Review[] | null; }, never>
      Two: ComponentClass<{ sku: string; skus: string[]; }, { reviews: Review[] | null; all: (Review[] | null)[]; }, { reviews: "sku"; all: "skus"; }>"
    `);
}, 120_000);
