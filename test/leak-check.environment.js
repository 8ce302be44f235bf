import { setTimeout } from 'node:timers/promises';
import { TestEnvironment } from 'jest-environment-node';

/** A socket that has been told to close, or a process that has been killed, takes a moment to go. */
const TRIES = 200;
const PAUSE = 10;
/** Jest's reporter sets a timer of 100 ms when a file starts. Counting it would hide one of a test's. */
const REPORTER_PAUSE = 150;

/** What no test is to be blamed for: Jest's own streams and timers, and the leaks already reported. */
let known;

/** The kinds of thing that keep the process alive, beyond those that are known. */
function leaks() {
  const open = process.getActiveResourcesInfo();
  for (const kind of known) if (open.includes(kind)) open.splice(open.indexOf(kind), 1);
  return open;
}

/** Fails a test file that leaves a timer, a server, a socket or a process behind. */
export default class LeakCheckEnvironment extends TestEnvironment {
  async setup() {
    await super.setup();
    // Node opens these when they are first touched, which importing `node:process` does.
    void [process.stdin, process.stdout, process.stderr];
    known ??= await setTimeout(REPORTER_PAUSE).then(() => process.getActiveResourcesInfo());
  }

  async handleTestEvent({ name }, state) {
    if (name !== 'run_finish') return;
    for (let tries = 0; tries < TRIES && leaks().length > 0; tries++) await setTimeout(PAUSE);
    const open = leaks();
    if (open.length === 0) return;
    known.push(...open);
    state.unhandledErrors.push(
      new Error(
        `This file has left open: ${open.join(', ')}. Close what its tests start. ` +
          'To see where each was opened, run the file with --detectOpenHandles.',
      ),
    );
  }
}
