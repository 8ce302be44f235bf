import type { GraphDescription } from '../describe/description.js';
import { ARROW_LABELS, isOnDemand, outline, type Role } from '../describe/outline.js';

const SHAPES: Record<Role, readonly [open: string, close: string]> = {
  method: ['(', ')'],
  input: ['([', '])'],
  outside: ['[/', '/]'],
  junction: ['{{', '}}'],
  subcomponent: ['[[', ']]'],
};

/** One flowchart. It sets no colours, so that it suits light and dark pages alike. */
export function toMermaid(graphs: readonly GraphDescription[]): string {
  const body =
    graphs.length === 1
      ? statements(graphs[0], 'n')
      : graphs.flatMap((graph, at) => [
          `subgraph g${at}["${escape(graph.name)}"]`,
          ...indent(['direction TB', ...statements(graph, `g${at}n`)]),
          'end',
        ]);
  const classes = [
    'classDef entry stroke-width:3px',
    'classDef unreached stroke-dasharray:4 4,opacity:0.6',
  ];
  // Subgraphs that nothing connects are stacked across the direction of the chart.
  const direction = graphs.length === 1 ? 'TB' : 'LR';
  return [`flowchart ${direction}`, ...indent([...body, ...classes])].join('\n');
}

function statements(graph: GraphDescription, prefix: string): string[] {
  const { boxes, arrows } = outline(graph);
  return [
    ...boxes.map(({ id, role, title, subtitle, policies, entryPoints, reached }) => {
      const [open, close] = SHAPES[role];
      const label = [title, subtitle, policies.join(', ')].filter(Boolean).map(escape).join('<br>');
      const style = entryPoints.length > 0 ? ':::entry' : reached ? '' : ':::unreached';
      return `${prefix}${id}${open}"${label}"${close}${style}`;
    }),
    ...arrows.map(({ from, to, form }) => {
      const label = ARROW_LABELS[form] && `|${ARROW_LABELS[form]}|`;
      return `${prefix}${from} ${isOnDemand(form) ? '-.->' : '-->'}${label} ${prefix}${to}`;
    }),
  ];
}

/** Mermaid looks for `$$formulas$$` and `fa:fa-icons` after it reads entities. This parts them unseen. */
const WORD_JOINER = '\u2060';

/** Even in quotes Mermaid reads HTML, Markdown and directives, so few marks go as they are. */
function escape(text: string): string {
  return text
    .replace(/\p{Cc}/gu, ' ')
    .replace(/\$(?=\$)|:(?=fa-)/g, (mark) => mark + WORD_JOINER)
    .replace(/^\d+\.|(?<=direction) |[^\p{L}\p{N} .,'[\]]/gu, (marks) =>
      Array.from(marks, (mark) => `#${mark.codePointAt(0)};`).join(''),
    );
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
