/**
 * Makes a long list one stop for the Tab key, with the arrows, Home and End moving inside it.
 * Returns what to call whenever the items have changed.
 */
export function rove(list: HTMLElement, selector: string): () => void {
  const items = (): HTMLElement[] =>
    [...list.querySelectorAll<HTMLElement>(selector)].filter(
      (item) => !list.isConnected || item.checkVisibility(),
    );
  const makeStop = (stop: unknown): void => {
    for (const item of items()) item.tabIndex = item === stop ? 0 : -1;
  };
  list.addEventListener('focusin', ({ target }) => makeStop(target));
  list.addEventListener('keydown', (event) => {
    const all = items();
    const at = all.indexOf(event.target as HTMLElement);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: all.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    all[to]?.focus();
  });
  return () => makeStop(items().find((item) => item === document.activeElement) ?? items()[0]);
}
