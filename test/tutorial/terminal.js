import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { delimiter, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';

/** How long anything may take before it counts as hung. An install on a slow line is the longest. */
const PATIENCE = 600_000;

const env = {
  ...process.env,
  // The reader has installed `nest` globally.
  PATH: [resolve('.ci/tools/node_modules/.bin'), process.env.PATH].join(delimiter),
  FORCE_COLOR: undefined,
  NO_COLOR: '1',
  PORT: '0',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
  npm_config_update_notifier: 'false',
};

/** One command, in a process group of its own, as a terminal would run it. */
export class Terminal {
  printed = '';
  /** Undefined while the command runs. */
  exit;
  #changes = new EventEmitter();
  #child;

  constructor(command, cwd) {
    const stdio = ['ignore', 'pipe', 'inherit'];
    this.#child = spawn('bash', ['-c', `exec 2>&1; ${command}`], {
      cwd,
      env,
      stdio,
      detached: true,
    });
    this.#child.stdout.setEncoding('utf8').on('data', (text) => {
      this.printed += stripVTControlCharacters(text);
      this.#changes.emit('change');
    });
    this.#child.on('close', (code, signal) => {
      this.exit = code ?? signal;
      this.#changes.emit('change');
    });
  }

  /** Returns when `holds()` is true, the command has ended, or `patience` has run out. */
  async until(holds, patience = PATIENCE) {
    const signal = AbortSignal.timeout(patience);
    while (!holds() && this.exit === undefined && !signal.aborted) {
      await once(this.#changes, 'change', { signal }).catch(() => {});
    }
  }

  async end(signal) {
    if (this.exit === undefined) process.kill(-this.#child.pid, signal);
    await this.until(() => false);
  }
}
