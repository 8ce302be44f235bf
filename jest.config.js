import { availableParallelism } from 'node:os';

/** Nest 12 is ESM-only, so Jest runs in ESM mode and SWC compiles the decorators. */
export default {
  testEnvironment: '<rootDir>/test/leak-check.environment.js',
  // Jest leaves one core free, which on two cores doubles the time.
  maxWorkers: Math.max(2, availableParallelism() - 1),
  // Node never frees a test file's ES modules, so a worker's heap would grow past a gigabyte.
  workerIdleMemoryLimit: '512MB',
  // Freeing a large heap can outlast the default 500 ms, which Jest would report as a leak.
  // The environment above finds the real ones.
  workerGracefulExitTimeout: 5000,
  roots: ['<rootDir>/libs', '<rootDir>/apps', '<rootDir>/test'],
  testRegex: '\\.(e2e-)?spec\\.ts$',
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: {
    '^nestjs-eventual$': '<rootDir>/libs/eventual/src/index.ts',
    '^nestjs-eventual/(\\w+)$': '<rootDir>/libs/eventual/src/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
    // Before Node 24.9 Jest cannot require() the ESM-only versions that Fastify's plugins use.
    '^path-to-regexp$': 'path-to-regexp-8',
    '^cookie$': 'cookie-1',
  },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
};
