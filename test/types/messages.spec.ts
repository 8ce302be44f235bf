import { resolve } from 'node:path';
import { beforeAll, expect, it } from '@jest/globals';
import ts from 'typescript';

const PRELUDE = `
import type { Observable } from 'rxjs';
import { Eventually, InjectMethod, Produces } from '../../libs/eventual/src/declare/decorators.js';
import { InjectNeed } from '../../libs/eventual/src/declare/inject-need.js';
import { batched, lazy, optional } from '../../libs/eventual/src/keys/ask.js';
import { token } from '../../libs/eventual/src/keys/key.js';
const NAME = token<string>('name');
const COUNT = token<number>('count');
class Product { sku = '' }
declare function findOne(): Promise<Product | null>;
declare const http: Observable<Product>;
`;

/** A wrong member of a class, and the verdict in the compiler's error. */
const METHODS = [
  [
    '@Produces(COUNT, [NAME, NAME]) m(a: string, b: number) { return b }',
    `{ parameter: 2; 'must accept': string; 'but has the type': number; }`,
  ],
  [
    '@Eventually.Runs([optional(NAME)]) m(a: string) {}',
    `{ parameter: 1; 'must accept': string | undefined; 'but has the type': string; }`,
  ],
  [
    '@InjectMethod([lazy(NAME)]) m(a: string) {}',
    `{ parameter: 1; 'must accept': Lazy<string>; 'but has the type': string; }`,
  ],
  [
    '@Produces(COUNT, [NAME, COUNT]) m(...all: string[]) { return 1 }',
    `{ parameter: 2; 'must accept': number; 'but has the type': string; }`,
  ],
  [
    '@Produces(COUNT, [NAME]) m(a: string, b: number) { return b }',
    `{ parameter: 2; 'has no need': "add one to the list"; }`,
  ],
  [
    '@Produces(Product) m() { return findOne() }',
    `{ 'the method must return': Product; 'but returns': Product | null; }`,
  ],
  [
    '@Eventually.Provides(COUNT, []) async m() {}',
    `{ 'the method must return': number; 'but returns': void; }`,
  ],
  [
    '@Produces(Product) m() { return http }',
    `{ 'the method must return': Product; 'but returns an Observable': "use firstValueFrom()"; }`,
  ],
  [
    '@Eventually.Provides(Product) async m() { return http }',
    `{ 'the method must return': Product; 'but returns an Observable': "use firstValueFrom()"; }`,
  ],
  [
    '@Produces(Product, [batched(NAME)]) m(a: string) { return new Map<string, Product>() }',
    `{ parameter: 1; 'must accept': readonly string[]; 'but has the type': string; }`,
  ],
  [
    '@Produces(Product, [batched(NAME)]) async m() { return [new Product()] }',
    `{ 'the method must return': ReadonlyMap<string, Product | PromiseLike<Product>>; 'but returns': Product[]; }`,
  ],
  ['@Produces(COUNT) get m() { return 1 }', `{ 'this decorator is for': "a method"; }`],
];
const FIELDS = [
  [
    '@InjectNeed(lazy(NAME)) name!: string',
    `{ 'it must accept': Lazy<string>; 'but has the type': string; }`,
  ],
];
const PARAMETERS = [
  [
    'constructor(a: string, @InjectNeed(COUNT) b: string) {}',
    `{ 'it must accept': number; 'but has the type': string; }`,
  ],
  [
    'm(@InjectNeed(NAME) a: string) {}',
    `{ 'this decorator is for': "a field or a parameter of a constructor"; }`,
  ],
];
const CASES = Object.entries({ method: METHODS, property: FIELDS, parameter: PARAMETERS }).flatMap(
  ([kind, cases]) => cases.map(([member, verdict]) => ({ kind, member, verdict })),
);

/** The errors of a file that has each case on a line of its own, by that line's text. */
const errors = new Map<string, string[]>();

beforeAll(() => {
  const file = resolve('test/types/mistakes.ts');
  const text = PRELUDE + CASES.map(({ member }, at) => `class C${at} {\n${member}\n}\n`).join('');
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, '.');
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (resolve(name) === file ? text : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file)!;
  for (const { start, messageText } of program.getSemanticDiagnostics(source)) {
    const line = text.split('\n')[source.getLineAndCharacterOfPosition(start!).line];
    const message = ts.flattenDiagnosticMessageText(messageText, '\n');
    errors.set(line, [...(errors.get(line) ?? []), message]);
  }
}, 120_000);

it.each(CASES)('says in two lines what is wrong with $member', ({ kind, member, verdict }) => {
  expect(errors.get(member)).toEqual([
    `Unable to resolve signature of ${kind} decorator when called as an expression.\n` +
      `  The 'this' context of type 'void' is not assignable to method's 'this' of type '${verdict}'.`,
  ]);
});

it('finds nothing else wrong', () => {
  expect([...errors.keys()]).toEqual(CASES.map(({ member }) => member));
});
