import { describe, expect, it } from '@jest/globals';
import { Controller, DefaultValuePipe, Get, Post, ValidationPipe } from '@nestjs/common';
import { StandardSchemaValidationPipe, type ArgumentMetadata } from '@nestjs/common';
import { UnprocessableEntityException, type ValidationPipeOptions } from '@nestjs/common';
import { ApiBody, ApiProperty, ApiSchema, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { IsInt, Min } from 'class-validator';
import { from, input, Produced, producer, ProductionComponent, token } from 'nestjs-eventual';
import type { Key, RequestSource } from 'nestjs-eventual';
import { z } from 'zod';
import { problemsOf } from '../../libs/eventual/test-support/wiring.fixture.js';
import { PLATFORMS, serve, type Platform } from './server.fixture.js';

class OrderDto {
  @ApiProperty({ minimum: 1 }) @IsInt() @Min(1) quantity!: number;
}
@ApiSchema({ name: 'Gift' })
class GiftDto extends OrderDto {}
class Unruly {}

class ShopPipe extends ValidationPipe {
  constructor() {
    super({ whitelist: true });
  }
}

class OrderPipe extends ValidationPipe {
  constructor() {
    super({ expectedType: OrderDto, validateCustomDecorators: true, transform: true });
  }
}

class ConfiguredPipe extends ValidationPipe {
  constructor(options?: ValidationPipeOptions) {
    super(options);
  }
}

class ChoosingPipe extends ValidationPipe {
  override transform(value: unknown, metadata: ArgumentMetadata) {
    return super.transform(value, { ...metadata, metatype: OrderDto });
  }
}

class RewordingPipe extends ValidationPipe {
  override transform(value: unknown, metadata: ArgumentMetadata) {
    return super.transform(value, metadata).catch(() => {
      throw new UnprocessableEntityException();
    });
  }
}

class BodyOnlyPipe extends ValidationPipe {
  protected override toValidate(metadata: ArgumentMetadata) {
    return metadata.type === 'body';
  }
}

const ORDER = token('order');
const pipe = new ValidationPipe({ transform: true });

async function posting(source: RequestSource, key: Key = ORDER, platform: Platform = 'fastify') {
  class Checkout extends ProductionComponent({
    inputs: { order: key },
    request: { order: source },
    entryPoints: { order: key },
  }) {}
  @Controller()
  class Routes {
    @Post()
    @ApiBody({ description: 'What to buy' })
    create(@Produced(Checkout, 'order') order: unknown) {
      return { order, isDto: order instanceof OrderDto };
    }
  }
  const served = await serve(platform, {
    root: { onDisconnect: 'finish' },
    controllers: [Routes],
    providers: Checkout.providers,
  });
  const document = () => SwaggerModule.createDocument(served.app, new DocumentBuilder().build());
  return { ...served, document, warnings: () => served.logger.eventual('warn') };
}

const noClass = (name: string) =>
  `is not checked by its ${name}, which needs a class with validation rules and is given none.
Fix: Name the class, as in from.body(new ${name}()).as(YourDto).`;
const noPipe = (dto: string, example: string) =>
  `has no pipe, so nothing applies the validation rules of ${dto}. Global pipes and @UsePipes() do not see inputs.
Fix: Give its source one, as in ${example}.`;

// prettier-ignore
const IDLE: Record<string, [RequestSource, Key, string]> = {
  'a ValidationPipe for a token': [from.body(pipe), ORDER, noClass('ValidationPipe')],
  'its class': [from.body(ValidationPipe), ORDER, noClass('ValidationPipe')],
  'a subclass': [from.body(ShopPipe), ORDER, noClass('ShopPipe')],
  'a subclass that start-up cannot build': [from.body(ConfiguredPipe), ORDER, `may not be checked by its ConfiguredPipe, which is given no class. Start-up cannot see whether it picks one itself.
Fix: Name the class, as in from.body(ConfiguredPipe).as(YourDto).`],
  'such a subclass on the context': [from.context(() => ({}), ConfiguredPipe), OrderDto, `may not be checked by its ConfiguredPipe, which passes over what from.context() reads unless it has validateCustomDecorators. Start-up cannot build it to see.
Fix: Give an instance in the place of the class, or use a schema.`],
  'a subclass with its own transform()': [from.body(ChoosingPipe), ORDER, `may not be checked by its ChoosingPipe, which is given no class. Start-up cannot see whether it picks one itself.
Fix: Name the class, as in from.body(new ChoosingPipe()).as(YourDto).`],
  'its own transform() and a class with no rules': [from.body(RewordingPipe), Unruly, `may not be checked by its RewordingPipe, because Unruly has no validation rules. Start-up cannot see what its own transform() does.
Fix: Put class-validator's decorators on Unruly, or name another class with .as().`],
  'its own transform() on the context': [from.context(() => ({}), RewordingPipe), OrderDto, `may not be checked by its RewordingPipe, which passes over what from.context() reads unless its own transform() says otherwise.
Fix: Give it as new RewordingPipe({ validateCustomDecorators: true }).`],
  'its own toValidate() on the context': [from.context(() => ({}), BodyOnlyPipe), OrderDto, `may not be checked by its BodyOnlyPipe, which passes over what from.context() reads unless its own toValidate() says otherwise.
Fix: Give it as new BodyOnlyPipe({ validateCustomDecorators: true }).`],
  'a built-in class as the key': [from.body(pipe), Array, noClass('ValidationPipe')],
  'a class with no rules': [from.body(pipe), Unruly, `is not checked by its ValidationPipe, because Unruly has no validation rules.
Fix: Put class-validator's decorators on Unruly, or name another class with .as().`],
  'a source that the pipe skips': [from.context(() => ({}), pipe), OrderDto, `is not checked by its ValidationPipe, which passes over what from.context() reads.
Fix: Give it as new ValidationPipe({ validateCustomDecorators: true }).`],
  'a StandardSchemaValidationPipe': [from.body(new StandardSchemaValidationPipe()), ORDER, `is not checked by its StandardSchemaValidationPipe, which is given no schema.
Fix: Put the schema in the place of the pipe, as in from.body(schema).`],
  'a DTO in the place of a pipe': [from.body(OrderDto as never), ORDER, `is given OrderDto as a parser, but that is no pipe.
Fix: Write from.body(new ValidationPipe()).as(OrderDto).`],
  'rules and no pipe': [from.body(), OrderDto, noPipe('OrderDto', 'from.body(new ValidationPipe())')],
  'inherited rules, on a field': [from.body('gift'), GiftDto, noPipe('GiftDto', "from.body('gift', new ValidationPipe())")],
  'rules and only a default': [from.query(new DefaultValuePipe({})), OrderDto, noPipe('OrderDto', 'from.query(new ValidationPipe())')],
};

// prettier-ignore
const CHECKED: Record<string, [RequestSource, Key]> = {
  'its key': [from.body(pipe), OrderDto],
  'as()': [from.body(pipe).as(OrderDto), ORDER],
  'as(), over its key': [from.body(pipe).as(OrderDto), Unruly],
  "the pipe's expectedType": [from.body(new ValidationPipe({ expectedType: OrderDto, transform: true })), ORDER],
  'the expectedType of a subclass': [from.body(OrderPipe), ORDER],
  'as(), on the context': [from.context((context) => context.switchToHttp().getRequest().body, new ValidationPipe({ validateCustomDecorators: true, transform: true })).as(OrderDto), ORDER],
};

describe('an input that looks validated', () => {
  it.each(Object.entries(IDLE))('gets a warning for %s', async (_, [source, key, warning]) => {
    const { warnings } = await posting(source, key);
    expect(warnings()).toEqual([`The input "order" of Checkout ${warning}`]);
  });

  it.each(Object.entries(CHECKED))('is checked against the class of %s', async (_, given) => {
    const { http, warnings } = await posting(...given);
    const refused = await http.post('/').send({ quantity: -5 }).expect(400);
    expect(refused.body.message).toEqual([expect.stringContaining('must not be less than 1')]);
    await http
      .post('/')
      .send({ quantity: 2 })
      .expect({ order: { quantity: 2 }, isDto: true });
    expect(warnings()).toEqual([]);
  });

  it('gets no warning if a subclass with its own transform() is given a class with rules', async () => {
    const { http, warnings } = await posting(from.body(RewordingPipe).as(OrderDto));
    await http.post('/').send({ quantity: -5 }).expect(422);
    expect(warnings()).toEqual([]);
  });

  it('gets no warning where nothing promises a check, or a schema makes it', async () => {
    expect((await posting(from.body(), Unruly)).warnings()).toEqual([]);
    expect(
      (
        await posting(
          from.context(() => new OrderDto()),
          OrderDto,
        )
      ).warnings(),
    ).toEqual([]);
    expect((await posting(from.body(z.object({})), OrderDto)).warnings()).toEqual([]);
    expect((await posting(from.query('n', pipe), Number)).warnings()).toEqual([]);
    expect((await posting(from.header('order', OrderPipe))).warnings()).toEqual([]);
  });

  it("is reported, once, when another library's pipe finds no class", async () => {
    class DtoPipe {
      transform(value: object, { metatype }: ArgumentMetadata) {
        return metatype ? Object.assign(new metatype(), value) : value;
      }
    }
    const named = await posting(from.body(DtoPipe).as(OrderDto));
    await named.http.post('/').send({}).expect({ order: {}, isDto: true });
    const unaware = await posting(from.body({ transform: (value: unknown) => value }));
    await unaware.http.post('/').send({}).expect(201);
    expect([...named.warnings(), ...unaware.warnings()]).toEqual([]);

    const { http, warnings } = await posting(from.body(DtoPipe));
    for (let time = 0; time < 2; time++) await http.post('/').send({}).expect(201);
    expect(warnings()).toEqual([
      `The input "order" of Checkout may not be checked by its DtoPipe, which looked for a class, found none and let the value pass.
Fix: Name the class, as in from.body(DtoPipe).as(YourDto).`,
    ]);
  });

  it('is an error if as() names rules that no pipe applies, or no class', async () => {
    expect(await problemsOf(posting(from.body().as(OrderDto)))).toBe(
      `(unvalidated-input) The input "order" of Checkout ${noPipe('OrderDto', 'from.body(new ValidationPipe())')}`,
    );
    expect(() => from.body(pipe).as(undefined as never)).toThrow(
      'as() needs a class, and got undefined, likely through a circular import.',
    );
  });
});

describe('an input()', () => {
  function ordering(source: RequestSource<OrderDto>) {
    const order = input('order', source);
    const total = producer('total', { order }, ({ order }) => order.quantity * 10);
    class Checkout extends ProductionComponent({ entryPoints: { total } }) {}
    @Controller()
    class Routes {
      @Post() create(@Produced(Checkout, 'total') total: number) {
        return { total };
      }
    }
    const root = { onDisconnect: 'finish', strict: true } as const;
    return serve('express', { root, controllers: [Routes], providers: Checkout.providers });
  }

  it('is checked against the class of as(), and documented by it', async () => {
    const { app, http } = await ordering(from.body(pipe).as(OrderDto));
    await http.post('/').send({ quantity: -5 }).expect(400);
    await http.post('/').send({ quantity: 2 }).expect({ total: 20 });
    const { components } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    expect(Object.keys(components!.schemas!)).toEqual(['OrderDto']);
  });

  it('gets the same warnings', async () => {
    expect(await problemsOf(ordering(from.body(pipe)))).toBe(
      `(unvalidated-input) The input "order" of Checkout ${noClass('ValidationPipe')}`,
    );
    expect(await problemsOf(ordering(from.param('order', pipe).as(OrderDto)))).toMatch(
      /^\(missing-parameter\) Routes.create needs the input "order" of Checkout/,
    );
  });
});

describe('a DTO in OpenAPI', () => {
  const quantity = { type: 'number', minimum: 1 };
  const described = { type: 'object', properties: { quantity }, required: ['quantity'] };
  const body = (schema: object) => ({
    description: 'What to buy',
    required: true,
    content: { 'application/json': { schema } },
  });

  it.each(Object.entries(CHECKED).slice(0, -1))('is the body, named by %s', async (_, given) => {
    const { paths, components } = (await posting(...given)).document();
    expect(paths['/'].post!.requestBody).toEqual(body({ $ref: '#/components/schemas/OrderDto' }));
    expect(components!.schemas).toEqual({ OrderDto: described });
  });

  it('is a field of the body', async () => {
    const { paths, components } = (await posting(from.body('gift', pipe), GiftDto)).document();
    const properties = { gift: { $ref: '#/components/schemas/Gift' } };
    expect(paths['/'].post!.requestBody).toEqual(
      body({ type: 'object', properties, required: ['gift'] }),
    );
    expect(components!.schemas).toEqual({ Gift: described });
  });

  it('is the parameters of the query', async () => {
    const { paths } = (await posting(from.query(pipe).as(OrderDto))).document();
    expect(paths['/'].post!.parameters).toEqual([
      { in: 'query', name: 'quantity', required: true, schema: quantity },
    ]);
  });
});

describe.each(PLATFORMS)('a source with no parser, on %s', (platform) => {
  it('gives the whole query', async () => {
    const { http } = await posting(from.query(), ORDER, platform);
    await http.post('/?a=1&b=2').expect({ order: { a: '1', b: '2' }, isDto: false });
  });
});

it("gives Express's wildcard as text, and its segments to a parser", async () => {
  const inputs = { text: token<string>('text'), segments: token<string[]>('segments') };
  class Files extends ProductionComponent({
    inputs,
    request: { text: from.param('file'), segments: from.param('file', z.array(z.string())) },
    entryPoints: inputs,
  }) {}
  @Controller()
  class Routes {
    @Get('files/*file')
    show(@Produced(Files, 'text') text: string, @Produced(Files, 'segments') segments: string[]) {
      return { text, segments };
    }
  }
  const { http } = await serve('express', {
    root: { strict: true },
    controllers: [Routes],
    providers: Files.providers,
  });
  await http.get('/files/a/b%20c.txt').expect({ text: 'a/b c.txt', segments: ['a', 'b c.txt'] });
});
