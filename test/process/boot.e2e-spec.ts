import { describe, expect, it, jest } from '@jest/globals';
import { launch } from './processes.fixture.js';

jest.setTimeout(30_000);

describe('a process whose boot cannot finish', () => {
  it.each([[[]], [['another-handle']], [['another-handle', 'no-abort']]])(
    'exits with a failure that names the client that never connects and what it blocks (%j)',
    async (flags: string[]) => {
      const { code, stderr } = await launch('never-connects', ...flags).exit;
      expect(stderr).toContain(
        'The boot timed out after 200 ms. Still running: Messaging.connect. ' +
          'Waiting: Messaging.subscribe, Outbox.',
      );
      expect(code).toBe(1);
    },
  );

  it('closes its pool when an ordinary provider throws, and so exits by itself', async () => {
    expect(await launch('provider-throws').exit).toMatchObject({
      code: 3,
      lines: ['pool open', 'pool closed: failed', 'failed: bad licence key'],
    });
  });
});

describe('a signal during the boot', () => {
  it.each([
    ['nest', 'SIGTERM', ['aborted']],
    ['nest', 'SIGINT', ['aborted']],
    ['builder', 'SIGTERM', ['aborted']],
    ['ordinary-provider', 'SIGTERM', []],
  ] as const)(
    'leaves nothing open, then ends the process (%s, %s)',
    async (start, signal, aborts) => {
      const { child, printed, exit } = launch('interrupted', start);
      await printed(/stalled/);
      child.kill(signal);
      expect(await exit).toMatchObject({
        signal,
        lines: ['pool open', 'stalled', ...aborts, 'pool closed: cancelled'],
      });
    },
  );

  it('waits for the rollback of every application in the process', async () => {
    const { child, printed, exit } = launch('interrupted', 'two-applications');
    await printed(/stalled.*stalled/s);
    child.kill('SIGTERM');
    await printed(/pool closed.*pool closed/s);
    child.stdin.end();
    const { signal, lines } = await exit;
    expect([signal, lines.at(-1)]).toEqual(['SIGTERM', 'unlocked']);
  });

  it('does not wait for the rollback when it comes a second time', async () => {
    const { child, printed, exit } = launch('interrupted', 'slow-disposer');
    await printed(/stalled/);
    child.kill('SIGTERM');
    await printed(/pool closed/);
    child.kill('SIGTERM');
    const { signal, lines } = await exit;
    expect([signal, lines.includes('unlocking'), lines.includes('unlocked')]).toEqual([
      'SIGTERM',
      true,
      false,
    ]);
  });

  it('is not lost when it arrives while the last method is running', async () => {
    expect(await launch('interrupted', 'last-method').exit).toMatchObject({
      signal: 'SIGTERM',
      lines: ['pool open', 'pool closed: cancelled'],
    });
  });
});
