// Follows docs/tutorial.md in a new project outside the checkout, against the packed library, and
// then pastes the README's first example into that project. page.js says how a page is read.
//
//   npm run build && bash .ci/steps/52-tutorial.sh          KEEP=1 leaves the project behind
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkInspector } from './inspector.js';
import { fences, shows, steps } from './page.js';
import { Terminal } from './terminal.js';

/** The pages show this address. The server takes any free port, which is put in its place. */
const SHOWN_ADDRESS = 'http://127.0.0.1:3000';
const LISTENING = /Listening on (http:\S+)\s/;

const folder = mkdtempSync(join(tmpdir(), 'tutorial-'));
let cwd = folder;
let server;
let address;
let foreground;

/** The replay goes on after a difference, so that one run shows them all. */
function compare({ where, shown }, printed) {
  if (shows(shown, printed.replaceAll(address ?? SHOWN_ADDRESS, SHOWN_ADDRESS))) return;
  console.error(`${where} shows:\n\n${shown}\nBut this was printed:\n\n${printed}`);
  process.exitCode = 1;
}

async function start(step) {
  await server?.end('SIGINT');
  server = new Terminal(step.command, cwd);
  await server.until(() => LISTENING.test(server.printed));
  address = LISTENING.exec(server.printed)?.[1];
  if (step.shown !== undefined) compare(step, server.printed);
}

async function run(step) {
  if (step.command.includes(SHOWN_ADDRESS) && !address) {
    throw new Error(`${step.where}: no server is listening.\n\n${server?.printed ?? ''}`);
  }
  // Without a terminal to draw on, curl would print a progress meter.
  const command = step.command.replace(/^curl /, 'curl -sS ').replace(SHOWN_ADDRESS, address);
  foreground = new Terminal(command, cwd);
  await foreground.until(() => false);
  const { exit, printed } = foreground;
  if (exit !== 0) throw new Error(`${step.where}: ${command} failed (${exit}).\n\n${printed}`);
  if (step.shown !== undefined) compare(step, printed);
}

const take = {
  file: ({ path, code }) => writeFileSync(join(cwd, path), code),

  async command(step) {
    if (server) server.printed = '';
    if (step.command.startsWith('cd ')) cwd = join(cwd, step.command.slice(3));
    else await (step.command === 'npm start' ? start(step) : run(step));
  },

  async log(step) {
    await server.until(() => shows(step.shown, server.printed), 10_000);
    compare(step, server.printed);
  },

  async stop(step) {
    server.printed = '';
    await server.end('SIGINT');
    compare(step, server.printed);
  },
};

async function follow(list) {
  for (const step of list) {
    console.log(`${step.where}  ${step.command ?? step.path ?? step.kind}`);
    await take[step.kind](step);
  }
}

async function cleanUp() {
  await Promise.all([server?.end('SIGKILL'), foreground?.end('SIGKILL')]);
  if (process.env.KEEP) console.log(`The project is in ${cwd}.`);
  else rmSync(folder, { recursive: true, force: true });
}

// The commands have process groups of their own, which a signal to this one does not reach.
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => cleanUp().finally(() => process.exit(1)));
}

try {
  execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', folder]);
  await follow(fences('docs/tutorial.md').flatMap(steps));
  console.log('The inspector, in Chromium');
  await checkInspector(`${address}/eventual`);

  const readme = fences('README.md');
  const example = readme.find(({ language }) => language === 'ts');
  await follow([
    ...steps(example),
    { kind: 'command', where: example.where, command: 'npm start' },
    ...steps(readme.find(({ language }) => language === 'console')),
  ]);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await cleanUp();
}
