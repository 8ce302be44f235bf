import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { OTHER_BUILD } from '../install-other-build.js';
import type { eventual } from './eventual.js';

interface OtherBuild {
  readonly name: string;
  readonly eventual: typeof eventual;
}

async function load(name: string): Promise<OtherBuild> {
  const file = pathToFileURL(join(OTHER_BUILD, 'bench/contenders/eventual.js'));
  const contender = (await import(file.href)) as Pick<OtherBuild, 'eventual'>;
  return { name: `Build ${name}`, eventual: contender.eventual };
}

/** The build that `--against` names, which a suite is given as its argument. */
export const otherBuild = process.argv.length > 2 ? await load(process.argv[2]) : undefined;
