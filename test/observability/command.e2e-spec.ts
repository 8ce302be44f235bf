import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import type { GraphDescription } from 'nestjs-eventual';
import { Project } from './project.fixture.js';

jest.setTimeout(60_000);

let project: Project;
beforeAll(() => void (project = new Project()));
afterAll(() => project.remove());

const SOUND = `Warning: Infrastructure.cache never runs: it is not exposed, and no exposed value or effect needs it.
Warning: Catalog.banner never runs: no entry point of ProductPage needs it.

No wiring problems in 4 graphs: boot, ProductPage, Line, Token.
`;

describe('eventual check', () => {
  it.each(['esm', 'cjs'])(
    'runs nothing of a sound %s application, and warns of idle producers',
    async (format) => {
      expect(await project.eventual(`check ${format}/shop.js`)).toEqual({
        stdout: SOUND,
        stderr: 'The shop has been imported.\n',
        exitCode: 0,
      });
    },
  );

  it("lists the problems of every graph, and Nest's own", async () => {
    const { stdout, exitCode } = await project.eventual('check esm/broken.js');
    expect(exitCode).toBe(1);
    expect(stdout).toMatch(
      /^The application has 3 problems.*1\. \[boot\].*Farm\.egg.*2\. \[Page\] Pages\.page needs price.*3\. \[Nest\] Nest can't resolve dependencies of the Mailer/s,
    );
  });

  it('gives them as data with --json', async () => {
    const { stdout, exitCode } = await project.eventual('check cjs/broken.js --json');
    expect(exitCode).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      ok: false,
      graphs: ['boot', 'Page'],
      problems: [
        { kind: 'cycle', graph: 'boot' },
        {
          kind: 'missing-key',
          where: 'Pages.page',
          key: 'price',
          chain: ['Page.page', 'Pages.page'],
        },
        { kind: 'nest', where: 'Mailer' },
      ],
      warnings: [],
    });
  });

  it('takes a dynamic module by --export, and reports once what Nest objects to as well', async () => {
    const { stdout } = await project.eventual('check esm/broken.js --export prying --json');
    expect(JSON.parse(stdout).problems).toMatchObject([{ kind: 'missing-key', where: 'pry' }]);
  });

  it('reports modules that Nest cannot scan', async () => {
    const { stdout, exitCode } = await project.eventual('check esm/broken.js --export Unscannable');
    expect([exitCode, stdout]).toEqual([
      1,
      expect.stringContaining('Nest cannot create the Unscannable'),
    ]);
  });

  it('warns, and does not hang, when Nest never finishes resolving', async () => {
    const { stdout } = await project.eventual('check esm/broken.js --export Pending --json');
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, warnings: [{ kind: 'unresolved' }] });
  });

  it("uses the application's library and Nest when it is installed elsewhere itself", async () => {
    const elsewhere = mkdtempSync(join(tmpdir(), 'eventual-global-'));
    try {
      cpSync(project.library, elsewhere, { recursive: true });
      expect((await project.eventual('check cjs/shop.js', elsewhere)).stdout).toBe(SOUND);
    } finally {
      rmSync(elsewhere, { recursive: true });
    }
  });
});

describe('eventual check, with start-up warnings', () => {
  const check = (options: string) => project.eventual(`check esm/doubtful.js ${options}`);
  const report = async (options: string) => {
    const { stdout, exitCode } = await check(`--json ${options}`);
    return { ...JSON.parse(stdout), exitCode };
  };
  const unset = { kind: 'unset-disconnect', graph: 'Page', where: 'Routes.save' };
  const unreached = { kind: 'unreached', graph: 'Page', where: 'Pages.banner' };

  it('lists them with their remedies, and succeeds', async () => {
    expect(await check('--global-prefix :region')).toMatchObject({
      exitCode: 0,
      stdout: `Warning: Routes.save handles POST, and its run of Page is cancelled if the client leaves, which can leave a write half done.
         Fix: Set onDisconnect: 'cancel-reads' in EventualModule.forRoot() or on Page, to let it finish. To keep cancelling, set 'cancel'.

Warning: Pages.banner never runs: no entry point of Page needs it.

No wiring problems in 1 graph: Page.
`,
    });
  });

  it('gives them as data, and knows of no global prefix unless it is told', async () => {
    const message = expect.stringContaining('its route /:shop/page has no such parameter');
    const missing = { kind: 'missing-parameter', key: 'region', message };
    expect(await report('')).toMatchObject({
      ok: true,
      problems: [],
      warnings: [{ ...unset, remedy: expect.any(String) }, missing, missing, unreached],
    });
  });

  it.each(['--strict', '--export Strict'])('counts them as problems with %s', async (option) => {
    expect(await report(`--global-prefix :region ${option}`)).toMatchObject({
      ok: false,
      exitCode: 1,
      problems: [unset],
      warnings: [unreached],
    });
  });

  it('does not count an unreached producer, even with --strict', async () => {
    expect(await report('--global-prefix :region --export Settled --strict')).toMatchObject({
      exitCode: 0,
      warnings: [unreached],
    });
  });
});

describe('eventual graph', () => {
  it('draws a component in Mermaid', async () => {
    expect(
      (await project.eventual('graph esm/shop.js --component ProductPage')).stdout,
    ).toMatchSnapshot();
  });

  it('draws every graph in DOT', async () => {
    expect((await project.eventual('graph esm/shop.js --format dot')).stdout).toMatchSnapshot();
  });

  it('describes a broken application too, and exits with 1', async () => {
    const { stdout, stderr, exitCode } = await project.eventual(
      'graph esm/broken.js --format json',
    );
    expect((JSON.parse(stdout) as GraphDescription[]).map(({ name }) => name)).toEqual([
      'boot',
      'Page',
    ]);
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining('has 3 problems')]);
  });
});

describe('eventual plan', () => {
  it('says what runs after what, with policies and branches', async () => {
    expect((await project.eventual('plan esm/shop.js --component ProductPage')).stdout).toBe(
      `ProductPage (timeout 2000 ms)
Inputs: sku

Entry point page
  At once
    Catalog.product → product
  After Catalog.product
    Catalog.post → quotes['post']  (timeout 150 ms, fallback)
  After Catalog.post (settled)
    Catalog.page → page

  Only if Catalog.page calls lazy(similar)
    After Catalog.product
      Catalog.similar → similar

  Each time Catalog.page calls provider(nonce)
    At once
      Catalog.nonce → nonce

  If Catalog.page starts the subcomponent Line
    Nothing more has to run here.
`,
    );
  });

  it('includes the Nest providers that the boot waits for', async () => {
    expect((await project.eventual('plan esm/shop.js --component boot')).stdout).toBe(`boot

Every exposed value and effect
  At once
    the Nest provider vault
  After the Nest provider vault
    Infrastructure.db → db  (unlimited attempts, dispose)
  After Infrastructure.db
    Infrastructure.migrate
`);
  });

  it('gives the problems instead, if there are any', async () => {
    expect(await project.eventual('plan esm/broken.js --component boot')).toEqual({
      stdout: '',
      stderr: expect.stringContaining('has 3 problems'),
      exitCode: 1,
    });
  });
});

describe('eventual', () => {
  beforeAll(() => {
    project.write('main.js', 'process.exit(99);');
    project.write('throws.mjs', 'throw new Error("PORT is not set");');
    project.write('other/app.js', '');
    project.write('other/node_modules/@nestjs/core/index.js', '');
  });

  it('tells its version', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    const told = { stdout: `${version}\n`, stderr: '', exitCode: 0 };
    expect(await project.eventual('--version')).toEqual(told);
  });

  it('has help', async () => {
    const { stdout, exitCode } = await project.eventual('--help');
    expect([exitCode, stdout]).toEqual([
      0,
      expect.stringMatching(/check FILE.*graph FILE.*plan FILE/s),
    ]);
  });

  it.each([
    ['', 'Name a command: check, graph or plan.'],
    ['verify esm/shop.js', '"verify" is no command.'],
    ['check', 'check needs a file'],
    ['check esm/shop.js cjs/shop.js', '"cjs/shop.js" is a second.'],
    ['check esm/shop.js --jsno', "Unknown option '--jsno'."],
    ['check esm/shop.js --format dot', 'check has no option --format.'],
    ['graph esm/shop.js --format png', '"png" is no format. Use mermaid, dot or json.'],
    ['check dist/app.module.js', 'app.module.js. Has it been built?'],
    ['check src/app.module.ts', 'src/app.module.ts is TypeScript source.'],
    ['check esm', 'esm is a folder.'],
    ['check main.js', 'Importing main.js would probably start the application.'],
    ['check throws.mjs', 'Importing throws.mjs failed.\nError: PORT is not set'],
    ['check other/app.js', "Install nestjs-eventual beside the application's Nest"],
    [
      'check cjs/shop.js --export Shop',
      'Choose one of its modules with --export: AppModule, VaultModule.',
    ],
    ['check esm/shop.js --export port', 'The export port of esm/shop.js is not a Nest module'],
    ['plan esm/shop.js', 'plan needs --component. Choose one of: boot, ProductPage, Line, Token.'],
    ['graph esm/shop.js --component Page', 'There is no component Page.'],
  ])('explains what is wrong with "%s"', async (line, message) => {
    expect(await project.eventual(line)).toEqual({
      stdout: '',
      stderr: expect.stringContaining(message),
      exitCode: 2,
    });
  });
});
