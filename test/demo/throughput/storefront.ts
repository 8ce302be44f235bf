import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** So that it ends even if this process is killed. */
const LIFETIME = 10 * 60_000;

/** A compiled storefront, in a process of its own and as it would run in production. */
export class Storefront {
  private readonly child: ChildProcess;
  private readonly exited: Promise<unknown>;
  readonly url: Promise<string>;

  constructor(folder: string, settings: Record<string, string>) {
    this.child = spawn(process.execPath, [join(folder, 'apps/storefront/dist/main.js')], {
      env: { NODE_ENV: 'production', NO_COLOR: '1', PORT: '0', ...settings },
      stdio: ['ignore', 'pipe', 'inherit'],
      timeout: LIFETIME,
    });
    this.exited = once(this.child, 'exit');
    this.url = new Promise((resolve, reject) => {
      createInterface(this.child.stdout!).on('line', (line) => {
        const url = /(http:\S+)\/docs$/.exec(line)?.[1];
        if (url) resolve(url);
      });
      this.child.on('exit', () => reject(new Error(`The storefront in ${folder} did not start`)));
    });
  }

  async stop(): Promise<void> {
    this.child.kill();
    await this.exited;
  }
}
