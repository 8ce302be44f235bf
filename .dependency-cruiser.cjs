/** Top to bottom. A folder imports none of those before it. */
const NEST_LAYERS = ['request', 'wiring', 'handlers', 'internals'];

/** ESLint's own rules against import circles pass over `import type`, and this one does not. */
module.exports = {
  forbidden: [
    { name: 'no-circular', severity: 'error', from: {}, to: { circular: true } },
    ...NEST_LAYERS.slice(1).map((folder, above) => ({
      name: 'nest-layers',
      comment: `In nest/, the order is ${NEST_LAYERS.join(', ')} (docs/architecture.md).`,
      severity: 'error',
      from: { path: `src/nest/${folder}/`, pathNot: '[.]spec[.]ts$' },
      to: { path: `src/nest/(${NEST_LAYERS.slice(0, above + 1).join('|')})/` },
    })),
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    exclude: 'node_modules|/dist/',
  },
};
