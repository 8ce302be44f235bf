import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** The library's folders, top to bottom. A folder imports only from the rows below its own. */
const LAYERS = [
  ['cli', 'inspect', 'otel', 'testing'],
  ['nest'],
  ['boot'],
  ['declare'],
  ['component'],
  ['run'],
  ['describe'],
  ['graph'],
  ['policies'],
  ['keys'],
  ['errors'],
  ['async'],
];
const FREE_OF_NEST = LAYERS.flat().slice(LAYERS.flat().indexOf('component'));
const TESTS = ['**/*.spec.ts', '**/*.fixture.ts', 'test/**'];

const importDirection = LAYERS.flatMap((row, depth) =>
  row.map((folder) => {
    const above = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder);
    const patterns = [
      {
        regex: `^(\\.\\./)+(${above.join('|')})/|^(\\.\\./)+index\\.js$|^nestjs-eventual`,
        message: `${folder}/ may import only from the folders below it (docs/architecture.md).`,
      },
    ];
    if (FREE_OF_NEST.includes(folder)) {
      patterns.push({ regex: '^@nestjs/', message: `${folder}/ knows nothing of Nest.` });
    }
    return {
      files: [`libs/eventual/src/${folder}/**/*.ts`],
      ignores: TESTS,
      rules: { 'no-restricted-imports': ['error', { patterns }] },
    };
  }),
);

/** For the code that every request runs. */
const shortLivedFunctions = {
  files: ['libs/eventual/src/{run,component,otel,nest/request/http}/**/*.ts'],
  ignores: TESTS,
  rules: {
    'no-restricted-syntax': [
      'error',
      {
        selector: 'AssignmentExpression[left.type="MemberExpression"] > :function.right',
        message:
          'V8 puts a function that is written straight into a property among its long-lived objects, ' +
          'where it holds the request until a full collection. Put it in a const, and assign that.',
      },
    ],
  },
};

export default defineConfig(
  { ignores: ['**/dist/', 'coverage/', '.tmp/', '.data/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,mts,cts}'],
    extends: [ts.configs.recommended],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['libs/**/*.ts', 'apps/**/*.ts'],
    ignores: TESTS,
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      // Whatever a method throws is passed on as it is, Error or not.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      '@typescript-eslint/only-throw-error': 'off',
      'max-lines': ['error', { max: 300, skipComments: true, skipBlankLines: true }],
    },
  },
  importDirection,
  shortLivedFunctions,
);
