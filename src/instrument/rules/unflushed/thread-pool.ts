import { closeSync, openSync, read } from '../../../report/builtins.js';
import { statsOf } from '../../model/file-identity.js';

// The thread pool does all that it has been given before the process ends. What is lost is each step that the event loop
// had yet to give it.

const STEP_MS = 10;
const MAX_STEPS = 30;

/** The pool takes work in order, so it has begun all that came before a read of ours once that fills its buffer. */
function markQueue(): Uint8Array | undefined {
  try {
    const mark = new Uint8Array(1);
    const fd = openSync(process.execPath, 'r');
    read(fd, mark, 0, 1, 0, () => closeSync(fd));
    return mark;
  } catch {
    return undefined;
  }
}

/** Waits for the pool's work on `files`, and says whether that is over. */
export function waitForPool(files: readonly { path?: string; fd?: number | undefined }[]): boolean {
  const mark = markQueue();
  let before: string | undefined;
  for (let step = 0; step < MAX_STEPS; step++) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STEP_MS);
    if (mark?.[0] === 0) continue;
    const sizes = files.map((file) => statsOf(file)?.size).join();
    if (sizes === before) return mark !== undefined;
    before = sizes;
  }
  return false;
}
