import { z } from 'zod';

/** A failure that whoever starts the storefront can mend by changing the variable that it names. */
export class SettingError extends Error {}

const variables = z.object({
  HOST: z.string().default('127.0.0.1'),
  PORT: z.coerce
    .number('must be a whole number from 0 to 65535')
    .int()
    .min(0)
    .max(65_535)
    .default(3000),
  DATABASE_URL: z
    .url({
      protocol: /^postgres(ql)?$/,
      error: 'must look like postgres://user:pass@host/database',
    })
    .optional(),
  DATA_DIR: z.string().default('.data/storefront'),
  UPSTREAMS_URL: z
    .url({ protocol: /^https?$/, error: 'must be an http or https URL' })
    .default('http://127.0.0.1:3001'),
});

export class Settings {
  readonly host: string;
  readonly port: number;
  /** Without it, the database is PGlite, embedded in this process and kept in `dataDir`. */
  readonly databaseUrl: string | undefined;
  readonly dataDir: string;
  readonly upstreamsUrl: string;

  /** Names every bad variable, and quotes no value: it may hold a password. */
  constructor(environment: NodeJS.ProcessEnv) {
    const given = variables.keyof().options.map((name) => [name, blankAsUnset(environment[name])]);
    const { data, error } = variables.safeParse(Object.fromEntries(given));
    if (error) {
      const problems = error.issues.map(({ path, message }) => `${path.join()} ${message}`);
      throw new SettingError(`Bad settings: ${problems.join('; ')}`);
    }
    this.host = data.HOST;
    this.port = data.PORT;
    this.databaseUrl = data.DATABASE_URL;
    this.dataDir = data.DATA_DIR;
    this.upstreamsUrl = data.UPSTREAMS_URL;
  }
}

function blankAsUnset(text: string | undefined): string | undefined {
  return text?.trim() || undefined;
}
