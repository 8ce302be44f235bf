import { z } from 'zod';

const SERVICES = ['reviews', 'rates', 'post', 'courier', 'freight'] as const;
export type Service = (typeof SERVICES)[number];

/** How badly one service behaves. The rates are shares of its requests, from 0 to 1. */
export interface Conditions {
  latency: number;
  failureRate: number;
  stallRate: number;
}

export interface Settings {
  host: string;
  port: number;
  conditions: Record<Service, Conditions>;
}

const wholeNumber = (max: number): z.ZodType<number> =>
  z.coerce.number(`must be a whole number from 0 to ${max}`).int().min(0).max(max);

const port = wholeNumber(65_535);
const milliseconds = wholeNumber(60_000);
const share = z.coerce.number('must be a number from 0 to 1, such as 0.25').min(0).max(1);

/** `LATENCY_MS` applies to every service, and `REVIEWS_LATENCY_MS` overrides it for one. */
export function readSettings(environment: NodeJS.ProcessEnv): Settings {
  function read<T>(name: string, schema: z.ZodType<T>, otherwise: T): T {
    const text = environment[name]?.trim();
    if (!text) return otherwise;
    const { data, error } = schema.safeParse(text);
    if (error) throw new Error(`Bad setting ${name}: ${error.issues[0].message}`);
    return data;
  }

  function readConditions(prefix: string, otherwise: Conditions): Conditions {
    return {
      latency: read(`${prefix}LATENCY_MS`, milliseconds, otherwise.latency),
      failureRate: read(`${prefix}FAILURE_RATE`, share, otherwise.failureRate),
      stallRate: read(`${prefix}STALL_RATE`, share, otherwise.stallRate),
    };
  }

  const common = readConditions('', { latency: 25, failureRate: 0, stallRate: 0 });
  const each = SERVICES.map((name) => [name, readConditions(`${name.toUpperCase()}_`, common)]);
  return {
    host: read('HOST', z.string(), '127.0.0.1'),
    port: read('PORT', port, 3001),
    conditions: Object.fromEntries(each) as Settings['conditions'],
  };
}
