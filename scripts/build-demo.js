import { compile } from './compile.js';

for (const app of ['upstreams', 'storefront']) {
  compile(`apps/${app}/tsconfig.app.json`, `apps/${app}/dist`);
}
