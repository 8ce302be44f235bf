/** ESLint's own rules against import circles pass over `import type`, and this one does not. */
module.exports = {
  forbidden: [
    { name: 'no-circular', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'nest-layers',
      comment:
        'In nest/, the order is request, wiring, handlers, internals (docs/architecture.md).',
      severity: 'error',
      from: { path: 'src/nest/(wiring|handlers|internals)/', pathNot: '[.]spec[.]ts$' },
      to: { path: 'src/nest/request/' },
    },
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    exclude: 'node_modules|/dist/',
  },
};
