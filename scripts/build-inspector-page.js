// Bundles libs/eventual/inspector-page/, with dagre, into one HTML document, and writes that as a TypeScript
// module. Both builds of the library then carry it as code, which survives an application's bundler.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const TARGET = 'libs/eventual/src/inspect/page.generated.ts';

const { outputFiles } = buildSync({
  entryPoints: ['libs/eventual/inspector-page/main.ts'],
  outdir: 'page',
  bundle: true,
  minify: true,
  write: false,
  legalComments: 'none',
  target: ['chrome123', 'firefox120', 'safari17.5'],
});
const bundled = (extension) => outputFiles.find(({ path }) => path.endsWith(extension)).text;

// Dagre's own bundle includes graphlib.
const notices = ['@dagrejs/dagre', '@dagrejs/graphlib'].map(
  (name) => `/*! ${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/\n`,
);
const script = notices.join('') + bundled('.js');
const style = bundled('.css');

const page = readFileSync('libs/eventual/inspector-page/index.html', 'utf8')
  .replace('<!-- style -->', () => `<style>${style}</style>`)
  .replace('<!-- script -->', () => `<script>${script}</script>`);

const hash = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const policy = [
  "default-src 'none'",
  `script-src ${hash(script)}`,
  `style-src ${hash(style)}`,
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "frame-ancestors 'self'",
].join('; ');

// Typed as strings, or the declaration file would repeat the whole page.
const constant = (name, text) =>
  `// prettier-ignore\nexport const ${name}: string = ${JSON.stringify(text)};\n`;
writeFileSync(
  TARGET,
  '// Written by scripts/build-inspector-page.js.\n' +
    constant('PAGE', page) +
    constant('PAGE_POLICY', policy),
);
