// How long the compiler takes to check one graph, written with producers and with decorators.
// Run it after `npm run build`. It fails if the producers take more than twice as long.
import { resolve } from 'node:path';
import ts from 'typescript';

const [DEPTH, WIDTH, ROUNDS, LIMIT] = [20, 10, 5, 2];
const FILE = resolve('graph.ts');

const range = (length) => Array.from({ length }, (_, at) => at);
const nameOf = (layer, at) => (layer < 0 ? `input${at % WIDTH}` : `value${layer}_${at % WIDTH}`);
const inputs = range(WIDTH).map((at) => nameOf(-1, at));
const last = range(WIDTH).map((at) => nameOf(DEPTH - 1, at));
/** Each needs two of the layer before it, so the last ones reach every input. */
const nodes = range(DEPTH).flatMap((layer) =>
  range(WIDTH).map((at) => [nameOf(layer, at), nameOf(layer - 1, at), nameOf(layer - 1, at + 1)]),
);
const use = `export const use = (graph: Graph): Promise<{ size: number }> =>
  graph.produce('${last[0]}', { ${inputs.map((name) => `${name}: { size: 1 }`)} });`;

const withProducers = `
import { from, input, producer, ProductionComponent } from 'nestjs-eventual';
${inputs.map((name) => `const ${name} = input('${name}', from.caller<{ size: number }>());`).join('\n')}
${nodes
  .map(
    ([name, a, b]) =>
      `const ${name} = producer('${name}', { a: ${a}, b: ${b} }, async ({ a, b }) => ({ size: a.size + b.size }));`,
  )
  .join('\n')}
class Graph extends ProductionComponent({ entryPoints: { ${last} } }) {}
${use}`;

const withDecorators = `
import { ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
${[...inputs, ...nodes.map(([name]) => name)]
  .map((name) => `interface T${name} { size: number }\nconst ${name} = token<T${name}>('${name}');`)
  .join('\n')}
@ProducerModule()
class Methods {
${nodes
  .map(
    ([name, a, b]) =>
      `@Produces(${name}, [${a}, ${b}]) async ${name}(a: T${a}, b: T${b}) { return { size: a.size + b.size }; }`,
  )
  .join('\n')}
}
class Graph extends ProductionComponent({ modules: [Methods], inputs: { ${inputs} }, entryPoints: { ${last} } }) {}
${use}`;

const options = {
  strict: true,
  experimentalDecorators: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
};
const host = ts.createCompilerHost(options);
const { getSourceFile } = host;
const parsed = new Map();

/** The CPU time for the one file. Loading the libraries takes both alike, and is left out. */
function check(text) {
  host.getSourceFile = (name, language) => {
    if (resolve(name) === FILE) return ts.createSourceFile(name, text, language);
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, language));
    return parsed.get(name);
  };
  const program = ts.createProgram([FILE], options, host);
  program.getTypeChecker();
  const before = process.cpuUsage();
  const errors = program.getSemanticDiagnostics(program.getSourceFile(FILE));
  const { user, system } = process.cpuUsage(before);
  if (errors.length > 0) throw new Error(ts.formatDiagnostics(errors.slice(0, 3), host));
  return (user + system) / 1000;
}

const rounds = range(ROUNDS + 1).map(() => [check(withProducers), check(withDecorators)]);
const [producers, decorators] = [0, 1].map(
  // The first round warms the compiler up.
  (form) =>
    rounds
      .slice(1)
      .map((round) => round[form])
      .sort((a, b) => a - b)[ROUNDS >> 1],
);
const ratio = producers / decorators;
console.log(
  `TypeScript ${ts.version}, ${nodes.length} methods, ${DEPTH} deep: producers ${producers.toFixed(0)} ms, decorators ${decorators.toFixed(0)} ms, ratio ${ratio.toFixed(2)}`,
);
process.exitCode = ratio <= LIMIT ? 0 : 1;
