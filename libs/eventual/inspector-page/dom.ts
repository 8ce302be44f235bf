type Attributes = Readonly<Record<string, string | number | undefined>>;
export type Child = Node | string | false | undefined;

/** Every string becomes a text node. Nothing on the page is ever parsed as markup. */
export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function button(label: string, action: () => void, attributes?: Attributes): HTMLElement {
  const element = html('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', action);
  return element;
}

export function checkbox(label: string, on: boolean, changed: (on: boolean) => void): HTMLElement {
  const input = html('input', { type: 'checkbox' });
  input.checked = on;
  input.addEventListener('change', () => changed(input.checked));
  return html('label', { class: 'check' }, input, label);
}

export function searchBox(
  label: string,
  text: string,
  changed: (text: string) => void,
): HTMLInputElement {
  const input = html('input', { type: 'search', placeholder: label, 'aria-label': label });
  input.value = text;
  input.addEventListener('input', () => changed(input.value));
  return input;
}

/** A number with a bar beside it. `share` is the bar's length, from 0 to 1. */
export function metered(text: string, share: number | undefined): HTMLElement[] {
  const meter = html('span', { class: 'meter' });
  meter.hidden = !share;
  meter.style.setProperty('--share', String(share));
  return [html('span', {}, text), meter];
}

export function tag(text: string, tone = ''): HTMLElement {
  return html('span', { class: `tag ${tone}` }, text);
}

export function classes(...names: (string | false | undefined)[]): string {
  return names.filter(Boolean).join(' ');
}

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}
