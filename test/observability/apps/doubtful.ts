import { Controller, Get, Module, Post } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { EventualModule, from, Produced, ProductionComponent, token } from 'nestjs-eventual';
import { ProducerModule, Produces } from 'nestjs-eventual';

const [SHOP, REGION, PAGE, BANNER] = 'shop region page banner'.split(' ').map(token<string>);

@ProducerModule()
class Pages {
  @Produces(PAGE, [SHOP, REGION]) page() {
    return 'page';
  }
  @Produces(BANNER, []) banner() {
    return 'banner';
  }
}

class Page extends ProductionComponent({
  modules: [Pages],
  inputs: { shop: SHOP, region: REGION },
  request: { shop: from.param('shop'), region: from.param('region') },
  entryPoints: { page: PAGE },
}) {}

@Controller('page')
class Routes {
  @Get() show(@Produced(Page, 'page') _: string) {}
  @Post() save(@Produced(Page, 'page') _: string) {}
}

/** Its routes get `:shop` from RouterModule, and `:region` only from a global prefix. */
@Module({ controllers: [Routes], providers: Page.providers })
class PagesModule {}

const pages = [PagesModule, RouterModule.register([{ path: ':shop', module: PagesModule }])];

@Module({ imports: [EventualModule.forRoot(), ...pages] })
export class AppModule {}

@Module({
  imports: [EventualModule.forRootAsync({ strict: true, useFactory: () => ({}) }), ...pages],
})
export class Strict {}

@Module({ imports: [EventualModule.forRoot({ onDisconnect: 'cancel-reads' }), ...pages] })
export class Settled {}
