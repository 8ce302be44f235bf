import { ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { after } from './waiting.js';

export interface MethodSketch {
  readonly name: string;
  /** The positions of earlier methods. */
  readonly needs: readonly number[];
  readonly time: number;
}

/** A component whose entry point `last` is its last method. Each key is named after its method. */
export function componentOf(name: string, methods: readonly MethodSketch[]) {
  const Producers = Object.defineProperty(class {}, 'name', { value: `${name}Producers` });
  const keys = methods.map((method) => token<void>(method.name));
  methods.forEach((method, at) => {
    const descriptor = { value: () => after(method.time) };
    Object.defineProperty(Producers.prototype, method.name, descriptor);
    const needs = method.needs.map((need) => keys[need]);
    Produces(keys[at], needs)(Producers.prototype, method.name, descriptor);
  });
  ProducerModule()(Producers);
  const Base = ProductionComponent({ modules: [Producers], entryPoints: { last: keys.at(-1)! } });
  return Object.defineProperty(class extends Base {}, 'name', { value: name });
}

const TOPICS = 'sales stock returns traffic ads support billing staff fraud churn'.split(' ');
const STAGES = 'load clean enrich group total compare forecast chart'.split(' ');

/** A hundred methods: ten pipelines that borrow from their neighbours, and what joins them. */
export function hundredMethods(): MethodSketch[] {
  const methods: MethodSketch[] = [];
  const add = (name: string, needs: number[]) =>
    methods.push({ name, needs, time: 3 + ((methods.length * 37) % 29) }) - 1;
  const tenant = add('tenant', []);
  const sources = ['warehouse', 'ledger', 'calendar'].map((name) => add(name, [tenant]));
  let layer = TOPICS.map((_, at) => sources[Math.floor(at / 4)]);
  STAGES.forEach((stage, depth) => {
    const above = layer;
    layer = TOPICS.map((topic, at) => {
      const borrows = depth > 0 && (at + depth) % 3 === 0 && at > 0;
      return add(topic + capital(stage), borrows ? [above[at], above[at - 1]] : [above[at]]);
    });
  });
  const notes = TOPICS.map((topic, at) => add(`${topic}Note`, [layer[at]]));
  const sections = [0, 2, 4, 6, 8].map((at) =>
    add(`section${at / 2 + 1}`, notes.slice(at, at + 2)),
  );
  add('report', sections);
  return methods;
}

function capital(word: string): string {
  return word[0].toUpperCase() + word.slice(1);
}

/** Names that HTML, Mermaid, DOT or a header would take for syntax. */
export const ODD_NAMES = [
  '<img src=x onerror=alert(1)>',
  '</script><b>bold</b> &amp;',
  'say "hi" \\ back\\N',
  '"]; a --> b; %% c',
  '`code` **strong** _em_ [a](b)',
  '#35; $$x^2$$ fa:fa-car',
  '1. direction LR',
  'größe 価格 🙂',
];

export function oddMethods(): MethodSketch[] {
  return ODD_NAMES.map((name, at) => ({ name, needs: at > 0 ? [at - 1] : [], time: 1 }));
}
