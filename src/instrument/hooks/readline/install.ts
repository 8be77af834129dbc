import { hookListeners } from '../emitters/install.js';
import { findLineReader } from './hooks.js';

/** Checks every `readline` interface that is made from now on. Its constructor listens for 'close'. */
export function installReadline(): void {
  hookListeners((emitter, event) =>
    (event === 'close' || event === 'line') && 'crlfDelay' in emitter && 'question' in emitter
      ? findLineReader(emitter, event)
      : undefined,
  );
}
