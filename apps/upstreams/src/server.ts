import { setTimeout as delay } from 'node:timers/promises';
import { fastify, type FastifyInstance, type FastifyReply } from 'fastify';
import { CARRIERS, quote, RATES, reviews } from './invented-data.js';
import type { Conditions, Service } from './settings.js';

const NOTICE = 'A stand-in for third parties. Every review, rate and quote here is invented.';

const PARCEL = {
  type: 'object',
  required: ['country', 'grams'],
  properties: {
    country: { type: 'string', pattern: '^[A-Z]{2}$' },
    grams: { type: 'integer', minimum: 1 },
  },
};

/** Five services in one server, each under its own prefix and its own conditions. */
export function createUpstreams(conditions: Record<Service, Conditions>): FastifyInstance {
  // A stalled request never ends, so closing must not wait for it.
  const server = fastify({ forceCloseConnections: true });

  function serve(service: Service, addRoutes: (routes: FastifyInstance) => void): void {
    server.register(
      (routes, _options, done) => {
        routes.addHook('onRequest', (_request, reply) => misbehave(conditions[service], reply));
        routes.get('/health', () => ({ status: 'ok' }));
        addRoutes(routes);
        done();
      },
      { prefix: `/${service}` },
    );
  }

  server.get('/', () => ({ notice: NOTICE, services: Object.keys(conditions) }));
  server.get('/health', () => ({ status: 'ok' }));

  serve('reviews', (routes) =>
    routes.get<{ Params: { sku: string } }>('/products/:sku', ({ params }) => reviews(params.sku)),
  );

  serve('rates', (routes) =>
    routes.get<{ Params: { currency: string } }>('/USD/:currency', ({ params }, reply) => {
      const rate = RATES.get(params.currency);
      return rate ? { rate } : reply.code(404).send({ message: 'No rate for that currency' });
    }),
  );

  for (const carrier of CARRIERS) {
    serve(carrier, (routes) =>
      routes.get<{ Querystring: { country: string; grams: number } }>(
        '/quote',
        { schema: { querystring: PARCEL } },
        ({ query }) => quote(carrier, query),
      ),
    );
  }

  return server;
}

async function misbehave(conditions: Conditions, reply: FastifyReply): Promise<void> {
  if (conditions.latency > 0) await delay(conditions.latency);
  if (Math.random() < conditions.stallRate) {
    reply.hijack();
  } else if (Math.random() < conditions.failureRate) {
    await reply.code(503).send({ message: 'Failing on purpose' });
  }
}
