import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';

/** PGlite takes no lock, and two processes would corrupt one folder. Resolves to the way to unlock. */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const file = resolve(folder, 'storefront.pid');
  await mkdir(folder, { recursive: true });

  const owner = await readFile(file, 'utf8').then(Number, () => undefined);
  if (owner !== undefined) {
    // A restarted container gets its old process id again.
    if (owner !== process.pid && isRunning(owner)) {
      throw new Error(`process ${owner} is using it. If that is no storefront, delete ${file}`);
    }
    await rm(file);
  }
  await writeFile(file, String(process.pid), { flag: 'wx' });
  return () => rm(file, { force: true });
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
