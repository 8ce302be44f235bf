module.exports = {
  roots: ['program'],
  transform: { '\\.ts$': 'ts-jest' },
  moduleNameMapper: {
    '^(\\.{1,2}/.*)\\.js$': '$1',
    // For @fastify/static only, which Mercurius loads.
    '^content-disposition$': 'content-disposition-2',
  },
};
