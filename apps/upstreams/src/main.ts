import { createUpstreams } from './server.js';
import { readSettings } from './settings.js';

try {
  const { host, port, conditions } = readSettings(process.env);
  const server = createUpstreams(conditions);
  const url = await server.listen({ host, port }).catch((cause: Error) => {
    throw new Error(`Cannot listen on HOST ${host} and PORT ${port}: ${cause.message}`, { cause });
  });
  console.log(`A stand-in for third-party reviews, rates and carriers is listening at ${url}`);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void server.close());
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
