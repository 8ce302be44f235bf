import { Inject, Module, type ExecutionContext } from '@nestjs/common';
import { GqlExecutionContext, type GqlContextType } from '@nestjs/graphql';
import { from, ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { z } from 'zod';

export interface PriceList {
  priceOf(sku: string, signal: AbortSignal): Promise<number>;
}

export const PRICES = token<PriceList>('prices');
const SKU = token<string>('sku');
const PRICE = token<number>('price');

@ProducerModule()
class QuoteProducers {
  constructor(@Inject(PRICES) private readonly prices: PriceList) {}

  @Produces(PRICE, [SKU, AbortSignal])
  price(sku: string, signal: AbortSignal) {
    return this.prices.priceOf(sku, signal);
  }
}

function skuOf(context: ExecutionContext): unknown {
  switch (context.getType<GqlContextType>()) {
    case 'http':
      return context.switchToHttp().getRequest().params.sku;
    case 'graphql':
      return GqlExecutionContext.create(context).getArgs().sku;
    case 'rpc':
      return context.switchToRpc().getData()?.sku;
    case 'ws':
      return context.switchToWs().getData()?.sku;
  }
}

export class Quote extends ProductionComponent({
  modules: [QuoteProducers],
  inputs: { sku: SKU },
  request: { sku: from.context(skuOf, z.string().min(2, 'is too short')) },
  entryPoints: { price: PRICE },
}) {}

@Module({ providers: Quote.providers, exports: [Quote] })
export class QuotesModule {}
