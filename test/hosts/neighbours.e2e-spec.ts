import { afterAll, describe, expect, it } from '@jest/globals';
import { PLATFORMS, serve } from '../requests/server.fixture.js';
import { HealthModule } from './recipes/terminus.js';
import { WAREHOUSE, type Warehouse } from './recipes/warehouse.js';

process.env.WAREHOUSE_URL = 'warehouse://north';
afterAll(() => void delete process.env.WAREHOUSE_URL);

describe.each(PLATFORMS)('beside other Nest modules on %s', (platform) => {
  const start = () => serve(platform, { imports: [HealthModule] });

  it('boots from @nestjs/config, and reports to @nestjs/terminus', async () => {
    const { app, http } = await start();
    const warehouse = app.get<Warehouse>(WAREHOUSE);
    expect(warehouse.url).toBe('warehouse://north');
    const { body } = await http.get('/health').expect(200);
    expect(body.details).toEqual({ warehouse: { status: 'up' } });
    warehouse.up = false;
    await http.get('/health').expect(503);
  });
});
