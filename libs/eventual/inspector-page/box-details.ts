import { ARROW_LABELS } from '../src/describe/outline.js';
import { button, html, tag } from './dom.js';
import type { Layout, PlacedBox } from './graph-layout.js';

/** The selected box in words, with its neighbours to go on to. */
export function boxDetails(
  box: PlacedBox,
  { boxes, arrows }: Layout,
  visit: (box: PlacedBox) => void,
): HTMLElement[] {
  const neighbours = (heading: string, near: 'from' | 'to', far: 'from' | 'to'): HTMLElement[] => {
    const items = arrows
      .filter((arrow) => arrow[near] === box.id)
      .map((arrow) => {
        const other = boxes.find(({ id }) => id === arrow[far])!;
        const form = ARROW_LABELS[arrow.form];
        const link = button(other.title, () => visit(other), { class: 'link' });
        return html('li', {}, link, form !== '' && tag(form));
      });
    return items.length > 0 ? [html('h3', {}, heading), html('ul', {}, ...items)] : [];
  };
  return [
    html('h2', {}, box.title),
    html('p', { class: 'muted' }, box.subtitle),
    html('p', {}, box.time?.text),
    html(
      'p',
      {},
      ...box.entryPoints.map((name) => tag(`entry point ${name}`, 'open')),
      ...box.policies.map((policy) => tag(policy, 'warning')),
      !box.reached && tag('nothing reaches it'),
    ),
    ...neighbours('Needs', 'to', 'from'),
    ...neighbours('Needed by', 'from', 'to'),
  ];
}
