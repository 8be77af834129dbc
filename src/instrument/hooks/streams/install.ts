import { onNewEmitter } from '../node/emitter-init.js';
import { attach } from './attach.js';

/** A quick test that spares a program without streams the loading of their checks. */
function mayBeStream(emitter: unknown): emitter is object {
  if (typeof emitter !== 'object' || emitter === null) return false;
  return 'pipe' in emitter || '_predestroy' in emitter;
}

/** Checks every stream that is made from now on. */
export function installStreams(): void {
  onNewEmitter((emitter) => {
    if (mayBeStream(emitter)) attach(emitter, true);
  });
}
