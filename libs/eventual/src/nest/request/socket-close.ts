import type { EventEmitter } from 'node:events';

const listeners = new WeakMap<EventEmitter, Set<() => void>>();

/**
 * Returns the function that stops listening. A socket gets one listener of ours, however many
 * pipelined requests or batched operations a client sends: Node warns of more than ten.
 */
export function onSocketClose(socket: EventEmitter, listener: () => void): () => void {
  const all = listeners.get(socket) ?? new Set();
  if (!listeners.has(socket)) {
    listeners.set(socket, all);
    socket.once('close', () => all.forEach((each) => each()));
  }
  all.add(listener);
  return () => void all.delete(listener);
}
