import type { GraphDescription } from '../describe/description.js';
import { ARROW_LABELS, isOnDemand, outline, type Box, type Role } from '../describe/outline.js';

const SHAPES: Record<Role, string> = {
  method: 'box',
  input: 'ellipse',
  outside: 'note',
  junction: 'hexagon',
  subcomponent: 'component',
};

/** One digraph for Graphviz, with a cluster for each graph. */
export function toDot(graphs: readonly GraphDescription[]): string {
  return [
    'digraph eventual {',
    '  graph [fontname="Helvetica", labeljust=l, color=gray70];',
    '  node [fontname="Helvetica", fontsize=11];',
    '  edge [fontname="Helvetica", fontsize=10];',
    ...graphs.flatMap((graph, at) => [
      `  subgraph cluster_${at} {`,
      ...statements(graph, `g${at}n`).map((statement) => `    ${statement};`),
      '  }',
    ]),
    '}',
  ].join('\n');
}

function statements(graph: GraphDescription, prefix: string): string[] {
  const { boxes, arrows } = outline(graph);
  return [
    `label=${label([graph.name])}`,
    ...boxes.map((box) => `${prefix}${box.id}${attributes(styleOf(box))}`),
    ...arrows.map(({ from, to, form }) => {
      const style = [
        isOnDemand(form) && 'style=dashed',
        ARROW_LABELS[form] && `label=${label([ARROW_LABELS[form]])}`,
      ];
      return `${prefix}${from} -> ${prefix}${to}${attributes(style)}`;
    }),
  ];
}

function styleOf(box: Box): (string | false)[] {
  return [
    `label=${label([box.title, box.subtitle, box.policies.join(', ')])}`,
    `shape=${SHAPES[box.role]}`,
    box.entryPoints.length > 0 && 'penwidth=2.5',
    !box.reached && 'style=dashed, color=gray50, fontcolor=gray50',
  ];
}

function attributes(list: readonly (string | false)[]): string {
  const given = list.filter(Boolean);
  return given.length > 0 ? ` [${given.join(', ')}]` : '';
}

/** In a quoted label Graphviz reads backslash escapes, such as `\N`, and HTML's entities too. */
function label(lines: readonly string[]): string {
  const escaped = lines.filter(Boolean).map((line) =>
    line
      .replace(/\p{Cc}/gu, ' ')
      .replace(/["\\]/g, '\\$&')
      .replaceAll('&', '&amp;'),
  );
  return `"${escaped.join('\\n')}"`;
}
