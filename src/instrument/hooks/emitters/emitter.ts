/** A stream of any library. Its fields differ between libraries and versions, so they are read with care. */
export type AnyStream = Record<string, unknown>;

export interface Listener {
  name: string;
  /** Set on the wrapper that `once()` makes. */
  listener?: Listener;
}

const NONE: readonly Listener[] = [];

/** What `rawListeners()` would give. Programs remove and replace that method, so the emitter's table is read. */
export function listenersOf(emitter: AnyStream, event: string): readonly Listener[] {
  const listeners = (emitter._events as Record<string, unknown> | null | undefined)?.[event];
  if (typeof listeners === 'function') return [listeners];
  return Array.isArray(listeners) ? (listeners as Listener[]) : NONE;
}
