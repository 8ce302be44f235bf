export default {
  roots: ['program'],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: {
    '^(\\.{1,2}/.*)\\.js$': '$1',
    // For Fastify only.
    '^path-to-regexp$': 'path-to-regexp-8',
    '^cookie$': 'cookie-1',
    '^content-disposition$': 'content-disposition-2',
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
