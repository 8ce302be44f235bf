import { checkbox } from './dom.js';

const REFRESH_INTERVAL = 2_000;

/** One setting for all the lists. */
let isLive = true;

export function liveSwitch(): HTMLElement {
  return checkbox('Live', isLive, (on) => (isLive = on));
}

/** Shows the data now, and again whenever it has changed, until the user leaves the view. */
export async function showLive<Data>(
  load: () => Promise<Data>,
  show: (data: Data) => void,
  status: HTMLElement,
  leaving: AbortSignal,
): Promise<void> {
  let shown = '';
  const refresh = async (): Promise<void> => {
    const data = await load();
    const text = JSON.stringify(data);
    if (text !== shown) show(data);
    shown = text;
  };
  await refresh();
  leaving.throwIfAborted();
  const timer = setInterval(() => {
    if (!isLive || document.hidden) return;
    refresh().catch((error: Error) => {
      shown = '';
      status.textContent = error.message;
    });
  }, REFRESH_INTERVAL);
  leaving.addEventListener('abort', () => clearInterval(timer));
}
