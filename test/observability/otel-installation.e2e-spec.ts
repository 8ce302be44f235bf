import { afterAll, beforeAll, expect, it, jest } from '@jest/globals';
import { Project } from './project.fixture.js';

jest.setTimeout(60_000);

let bare: Project;
let traced: Project;
beforeAll(() => {
  [bare, traced] = [new Project(), new Project()];
  traced.link('@opentelemetry');
});
afterAll(() => [bare, traced].forEach((project) => project.remove()));

it.each(['esm', 'cjs'])('Server-Timing needs no OpenTelemetry, as %s', async (format) => {
  const { stdout } = await bare.node(`${format}/timed-server.js`);
  expect(stdout).toMatch(/^Page;dur=[\d.]+, PageProducers.page;dur=[\d.]+\n$/);
});

it('OpenTelemetryModule says what to install', async () => {
  const { stdout } = await bare.node('esm/timed-server.js', 'otel');
  expect(stdout).toContain('Fix: Run npm install @opentelemetry/api.');
});

it('OpenTelemetryModule finds the API from an ES module', async () => {
  expect((await traced.node('esm/timed-server.js', 'otel')).stdout).toMatch(/^Page;dur=/);
});

it("an instrumented client nests below its method, and the run below the request's span", async () => {
  const { stdout, stderr } = await traced.node('cjs/traced-server.js');
  expect(stdout || stderr).toBe('SERVER > Page > Shop.reviews > CLIENT\n');
});
