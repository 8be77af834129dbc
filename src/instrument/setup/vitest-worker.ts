import { endWorker } from './watch-exit.js';
import { guard } from '../core/guard.js';
import { noteTestFile } from '../output/outputs.js';
import { beforeMessageToParent } from '../output/parent-messages.js';

/** What Vitest keeps about a worker. None of it is documented, so all of it may be missing. */
export interface VitestWorkerState {
  config?: { isolate?: boolean; pool?: string };
  filepath?: string;
  onCleanup?: (listener: () => unknown) => void;
}

/** Since version 4, a worker says this when it is ready to be ended. */
function isLastMessage(message: unknown): boolean {
  const fields = Object(message) as Record<string, unknown>;
  return Object.hasOwn(fields, '__vitest_worker_response__') && fields.type === 'stopped';
}

/** Vitest ends its workers by force, with no 'exit' event. This runs their checks at exit, with or without the hook. */
export function watchVitestWorker(): void {
  const end = guard(endWorker);
  let awaitsCleanup = false;
  beforeMessageToParent(
    guard((message) => {
      if (isLastMessage(message)) return end();
      // The `vm` pools keep this in each file's own context.
      const state = Reflect.get(globalThis, '__vitest_worker__') as VitestWorkerState | undefined;
      noteTestFile(state?.filepath);
      if (awaitsCleanup || typeof state?.onCleanup !== 'function') return;
      awaitsCleanup = true;
      state.onCleanup(end);
    }),
  );
}
