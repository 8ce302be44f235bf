import { resolve } from 'node:path';
import { expect, it } from '@jest/globals';
import ts from 'typescript';

const WIDTH = 10;

/** Rows of producers that each need three of the row before. The first row is of inputs. */
function graph(depth: number): string {
  const lines = ["import { from, input, producer, ProductionComponent } from 'nestjs-eventual';"];
  for (let row = 0; row <= depth; row++) {
    for (let at = 0; at < WIDTH; at++) {
      const name = `p${row}_${at}`;
      const needs = [0, 1, 2].map((by) => `p${row - 1}_${(at + by) % WIDTH}`);
      const make = `async ({ ${needs} }) => ${needs.join(' + ')}`;
      lines.push(
        row === 0
          ? `const ${name} = input('${name}', from.caller<number>());`
          : `const ${name} = producer('${name}', { ${needs} }, ${make});`,
      );
    }
  }
  const inputs = Array.from({ length: WIDTH }, (_, at) => `p0_${at}: 0`);
  lines.push(
    `class Deep extends ProductionComponent({ entryPoints: { last: p${depth}_0 } }) {}`,
    `export const last: Promise<number> = new Deep().produce('last', { ${inputs} });`,
  );
  return lines.join('\n');
}

it("does not multiply the compiler's work with the depth of a graph", () => {
  // The first takes what the compiler works out once for all of them.
  const files = new Map([5, 20, 40].map((depth) => [resolve(`deep-${depth}.ts`), graph(depth)]));
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, resolve('.'));
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => files.get(resolve(name)) ?? ts.sys.readFile(name);
  const settings = { ...options, pathsBasePath: resolve('.'), noUnusedLocals: false };
  const program = ts.createProgram([...files.keys()], settings, host);

  const [, shallow, deep] = [...files.keys()].map((file) => {
    const before = program.getInstantiationCount();
    const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
    expect(errors.map(({ messageText }) => messageText)).toEqual([]);
    return program.getInstantiationCount() - before;
  });

  expect(deep / shallow).toBeLessThan(2.5);
}, 120_000);
