/** A graph of numbered nodes. Each comes after its inputs, and the last is the result. */
export interface Shape {
  readonly name: string;
  readonly inputs: readonly (readonly number[])[];
  readonly sync: ReadonlySet<number>;
}

export const PAGE: Shape = {
  name: 'Page',
  inputs: [[], [0], [0], [0], [1], [1], [1, 2], [1], [4, 6], [5, 2], [7, 3], [8, 9, 10]],
  sync: new Set([0, 8, 11]),
};

/** An item of a list, its row, the row's author, a count, and the three put together. */
export const ELEMENT: Shape = {
  name: 'Element',
  inputs: [[], [0], [1], [0], [1, 2, 3]],
  sync: new Set([0, 4]),
};

export const range = (length: number): number[] => Array.from({ length }, (_, at) => at);

const layer = (depth: number): number[] => range(10).map((at) => 1 + depth * 10 + at);

/** A root, 10 layers of 10 async nodes, and a join. */
export const LAYERED: Shape = {
  name: 'Layered',
  inputs: [
    [],
    ...range(10).flatMap((depth) =>
      range(10).map((at) =>
        depth === 0 ? [0] : [layer(depth - 1)[at], layer(depth - 1)[(at + 1) % 10]],
      ),
    ),
    layer(9),
  ],
  sync: new Set([0, 101]),
};

/** Node `n` is the method `n{n}`. It returns `n + 1` plus its inputs. */
export type Methods = Record<string, (...inputs: number[]) => number | Promise<number>>;

export function expected({ inputs }: Shape): number {
  const values: number[] = [];
  inputs.forEach((needs, node) =>
    values.push(needs.reduce((sum, need) => sum + values[need], node + 1)),
  );
  return values.at(-1)!;
}

let minted = 0;

/**
 * Compiles source text, so that each method is a function of its own, as in an application.
 * Closures of one function would let the engine inline what it never could for real.
 */
export function mint<T>(source: string, scope: Record<string, unknown> = {}): T {
  const make = new Function(...Object.keys(scope), `return ${source}; // ${++minted}`);
  return make(...Object.values(scope)) as T;
}

/** A new class with the shape's methods. They do no work, unless there is a `wait`. */
export function methodsClass(
  shape: Shape,
  wait?: (node: number) => Promise<void>,
): new () => Methods {
  const methods = shape.inputs.map((needs, node) => {
    const names = needs.map((need) => `v${need}`);
    const result = `return ${[node + 1, ...names].join(' + ')};`;
    if (shape.sync.has(node)) return `n${node}(${names.join()}) { ${result} }`;
    return `async n${node}(${names.join()}) { ${wait ? `await wait(${node});` : ''} ${result} }`;
  });
  return mint(`class ${shape.name}Methods { ${methods.join('\n')} }`, { wait });
}
