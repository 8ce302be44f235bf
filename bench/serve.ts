import { SERVERS } from './contenders/servers.js';
import { serveOnFastify } from './processes.js';

await serveOnFastify(await SERVERS[process.argv[2]]());
