import { guard } from './guard.js';

let finalizer: FinalizationRegistry<() => void> | undefined;

/** Calls `handler`, which must not refer to `target`, once that is collected. `token` is for `forgetCollection`. */
export function onCollection(target: object, handler: () => void, token?: object): void {
  (finalizer ??= new FinalizationRegistry(guard((due: () => void) => due()))).register(target, handler, token);
}

export function forgetCollection(token: object): void {
  finalizer?.unregister(token);
}

/** Objects to look at when the thread ends, if they are still there. */
export class LiveSet<Target extends object> {
  readonly #refs = new Set<WeakRef<Target>>();

  add(target: Target): void {
    const ref = new WeakRef(target);
    onCollection(target, this.#refs.add(ref).delete.bind(this.#refs, ref));
  }

  list(): Target[] {
    return [...this.#refs].map((ref) => ref.deref()).filter((target) => target !== undefined);
  }
}
