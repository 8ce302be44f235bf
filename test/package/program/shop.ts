import { Inject, Injectable, NotFoundException, type ModuleMetadata } from '@nestjs/common';
import {
  EventualModule,
  Eventually,
  Exposed,
  from,
  optional,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
  type EventualRootOptions,
  type Outcome,
} from 'nestjs-eventual';
import { deferred } from './harness.js';

export class Database {
  open = true;
  constructor(readonly url: string) {}
}

export const DATABASE_URL = token<string>('database url');

@Injectable()
export class Infrastructure {
  @Eventually.Provides(DATABASE_URL, [])
  url() {
    return 'main';
  }

  @Exposed()
  @Eventually.Provides(Database, [DATABASE_URL], {
    dispose: (database) => void (database.open = false),
  })
  async connect(url: string) {
    return new Database(url);
  }
}

export class Page {
  readonly closed = deferred<Outcome>();
  constructor(readonly text: string) {}
}

export const SKU = token<string>('sku');
export const TITLE = token<string>('title');
/** Nothing provides it, unless a check does. */
export const BANNER = token<string>('banner');

@ProducerModule()
export class PageProducers {
  readonly pages: Page[] = [];

  constructor(@Inject(Database) private readonly database: Database) {}

  @Produces(TITLE, [SKU])
  async title(sku: string) {
    if (sku === 'unknown') throw new NotFoundException('No such product.');
    return `${sku} from ${this.database.url}`;
  }

  @Produces(Page, [TITLE, optional(BANNER)], {
    dispose: (page, outcome) => page.closed.resolve(outcome),
  })
  page(title: string, banner: string | undefined) {
    const page = new Page(banner === undefined ? title : `${banner}: ${title}`);
    this.pages.push(page);
    return page;
  }
}

export class ProductPage extends ProductionComponent({
  modules: [PageProducers],
  inputs: { sku: SKU },
  request: { sku: from.param('sku') },
  entryPoints: { page: Page, title: TITLE },
}) {}

export function shop(more: ModuleMetadata = {}, options?: EventualRootOptions): ModuleMetadata {
  return {
    ...more,
    imports: [
      EventualModule.forRoot({ providers: [Infrastructure], ...options }),
      ...(more.imports ?? []),
    ],
    providers: [...ProductPage.providers, ...(more.providers ?? [])],
  };
}
