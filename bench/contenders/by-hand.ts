import type { Task } from '../measure.js';
import { mint, PAGE, type Methods, type Shape } from '../shapes.js';

/** The Page graph, as a careful author writes it: every call starts as soon as its inputs are there. */
export function pageByHand(m: Methods): Promise<number> {
  const v0 = m.n0() as number;
  const p1 = m.n1(v0) as Promise<number>;
  const p2 = m.n2(v0);
  const p3 = m.n3(v0);
  const p4 = p1.then((v1) => m.n4(v1));
  const p5 = p1.then((v1) => m.n5(v1));
  const p6 = Promise.all([p1, p2]).then(([v1, v2]) => m.n6(v1, v2));
  const p7 = p1.then((v1) => m.n7(v1));
  const p8 = Promise.all([p4, p6]).then(([v4, v6]) => m.n8(v4, v6));
  const p9 = Promise.all([p5, p2]).then(([v5, v2]) => m.n9(v5, v2));
  const p10 = Promise.all([p7, p3]).then(([v7, v3]) => m.n10(v7, v3));
  return Promise.all([p8, p9, p10]).then(([v8, v9, v10]) => m.n11(v8, v9, v10));
}

/** The Element graph for one item, in the same way. */
export function elementByHand(m: Methods, v0: number): Promise<number> {
  const p1 = m.n1(v0) as Promise<number>;
  const p2 = p1.then((v1) => m.n2(v1));
  return Promise.all([p1, p2, m.n3(v0)]).then(([v1, v2, v3]) => m.n4(v1, v2, v3));
}

/** Writes out the same straight-line code for any shape. */
export function codeFor({ inputs, sync }: Shape): (methods: Methods) => Promise<number> {
  const plain = new Set<number>();
  const lines = inputs.map((needs, node) => {
    const call = `m.n${node}(${needs.map((need) => `v${need}`).join()})`;
    const pending = needs.filter((need) => !plain.has(need));
    if (pending.length === 0 && sync.has(node)) {
      plain.add(node);
      return `const v${node} = ${call};`;
    }
    const [promises, values] = ['p', 'v'].map((prefix) =>
      pending.map((need) => prefix + need).join(),
    );
    if (pending.length === 0) return `const p${node} = ${call};`;
    if (pending.length === 1) return `const p${node} = ${promises}.then((${values}) => ${call});`;
    return `const p${node} = Promise.all([${promises}]).then(([${values}]) => ${call});`;
  });
  return mint(`(m) => { ${lines.join('\n')} return p${inputs.length - 1}; }`);
}

export function byHand(shape: Shape, methods: Methods): Task {
  const run = shape === PAGE ? pageByHand : codeFor(shape);
  return () => run(methods);
}
