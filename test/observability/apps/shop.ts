// A sound application in which nothing may be built or called.
import { Module } from '@nestjs/common';
import { InitializeOnPreviewAllowlist } from '@nestjs/core';
import {
  Eventually,
  EventualModule,
  Exposed,
  intoMap,
  lazy,
  mapToken,
  provider,
} from 'nestjs-eventual';
import {
  ProducerModule,
  Produces,
  ProductionComponent,
  ProductionSubcomponent,
} from 'nestjs-eventual';
import { settledEach, token } from 'nestjs-eventual';

console.log('The shop has been imported.');
setInterval(() => {}, 1_000);

function tripwire(): never {
  process.exit(99);
}

const [VAULT, DB, CACHE, SKU, PRODUCT, SIMILAR, PAGE, NONCE, LINE, BANNER] =
  'vault db cache sku product similar page nonce line banner'.split(' ').map(token<never>);
const QUOTES = mapToken<string, never>('quotes');

@Module({ providers: [{ provide: VAULT, useFactory: tripwire }], exports: [VAULT] })
export class VaultModule {}
// As GraphQLModule does, to have its providers built even in a preview.
InitializeOnPreviewAllowlist.add(VaultModule);

class Infrastructure {
  constructor() {
    tripwire();
  }

  @Exposed()
  @Eventually.Provides(DB, [VAULT], { retry: { attempts: Infinity }, dispose: true })
  db() {
    return tripwire();
  }

  @Eventually.Runs([DB]) migrate() {
    tripwire();
  }

  @Eventually.Provides(CACHE, []) cache() {
    return tripwire();
  }
}

@ProducerModule()
class Lines {
  @Produces(LINE, [PRODUCT]) line() {
    return tripwire();
  }
}
class Line extends ProductionSubcomponent({ modules: [Lines], entryPoints: { line: LINE } }) {}

@ProducerModule()
class Catalog {
  constructor() {
    tripwire();
  }

  @Produces(PRODUCT, [SKU, DB]) product() {
    return tripwire();
  }

  @Produces(intoMap(QUOTES, 'post'), [PRODUCT], { timeout: 150, fallback: tripwire }) post() {
    return tripwire();
  }

  @Produces(SIMILAR, [PRODUCT]) similar() {
    return tripwire();
  }

  @Produces(NONCE, []) nonce() {
    return tripwire();
  }

  @Produces(PAGE, [settledEach(QUOTES), lazy(SIMILAR), provider(NONCE), Line]) page() {
    return tripwire();
  }

  @Produces(BANNER, []) banner() {
    return tripwire();
  }
}

class ProductPage extends ProductionComponent({
  modules: [Catalog],
  subcomponents: [Line],
  inputs: { sku: SKU },
  entryPoints: { page: PAGE },
  timeout: 2_000,
}) {}

class Token extends ProductionComponent({ modules: [Catalog], entryPoints: { nonce: NONCE } }) {}

@Module({
  imports: [EventualModule.forRoot({ providers: [Infrastructure], imports: [VaultModule] })],
  providers: [...ProductPage.providers, ...Token.providers],
})
export class AppModule {
  constructor() {
    tripwire();
  }
}

export const port = 3000;
