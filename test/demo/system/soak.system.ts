import { expect, it } from '@jest/globals';
import { Process } from './processes.fixture.js';

it.each([
  ['failed-commits', /^FAILED orders: 0 served/m],
  ['logged-error', /^FAILED unexpected lines in the log.*\n.*Sabotage. Error: Logged on purpose/m],
])('fails the soak of a storefront that is broken by %s', async (sabotage, finding) => {
  const command = [process.execPath, '--import=tsx', 'test/demo/soak/main.ts'];
  const soak = new Process([...command, '--requests=1000', `--sabotage=${sabotage}`], {
    DEMO_DATABASE: 'postgres',
  });
  const ending = await soak.ended;
  expect(soak.output).toMatch(finding);
  expect(ending).toBe(1);
});
