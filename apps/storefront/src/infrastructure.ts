import { Injectable } from '@nestjs/common';
import { Eventually, Exposed, token } from 'nestjs-eventual';
import { loadSampleCatalog } from './catalog/sample-catalog.js';
import { Database } from './database/database.js';
import { EmbeddedDatabase } from './database/embedded-database.js';
import { isOutage } from './database/outage.js';
import { ServerDatabase } from './database/server-database.js';
import { Settings } from './settings.js';
import { Upstreams } from './upstreams/upstreams.js';

/** Private to this graph, so nothing else can reach the database before it is migrated. */
const CONNECTION = token<Database>('connection');

/**
 * The boot graph. Nest's own providers get what is exposed here as finished values.
 *
 *     settings ─┬─ connection ── database ── sample catalogue
 *               └─ upstreams
 */
@Injectable()
export class Infrastructure {
  @Exposed()
  @Eventually.Provides(Settings)
  settings(): Settings {
    return new Settings(process.env);
  }

  @Eventually.Provides(CONNECTION, [Settings], {
    retry: { attempts: 10, delay: 250, maxDelay: 3000, when: isOutage },
    dispose: (connection) => connection.close(),
  })
  connection({ databaseUrl, dataDir }: Settings): Promise<Database> {
    return databaseUrl ? ServerDatabase.connect(databaseUrl) : EmbeddedDatabase.open(dataDir);
  }

  @Exposed()
  @Eventually.Provides(Database, [CONNECTION])
  async database(connection: Database): Promise<Database> {
    await connection.migrate();
    return connection;
  }

  @Eventually.Runs([Database])
  sampleCatalog(database: Database): Promise<void> {
    return loadSampleCatalog(database);
  }

  @Exposed()
  @Eventually.Provides(Upstreams)
  upstreams(settings: Settings): Upstreams {
    return new Upstreams(settings.upstreamsUrl);
  }
}
