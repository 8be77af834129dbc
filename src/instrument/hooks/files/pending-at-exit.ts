import { closeSync, fsIsMocked, openSync, read } from '../../../report/builtins.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import { statsOf } from '../../model/file-identity.js';
import { pendingWriters } from '../../model/pending-paths.js';
import { type Exit, onExit } from '../../core/exit.js';
import { checkWritesAtExit } from '../../rules/unflushed/files.js';
import { descriptors } from './descriptors.js';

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
function waitForPool(files: readonly { path?: string; fd?: number | undefined }[]): boolean {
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

function pendingOnDescriptors(): DescriptorCall[] {
  const files = [...descriptors.values()].filter((file) => !file.streamed && file.openedFor === undefined);
  return files.flatMap(({ pending }) => [...pending].filter(({ writing, caller }) => writing && caller !== 'stream'));
}

function judge(exit: Exit): void {
  if (exit.early !== undefined) return;
  const byPath = [...pendingWriters].filter(({ kind, effect }) => kind === 'call' && effect !== 'move');
  const onDescriptors = pendingOnDescriptors();
  if (byPath.length + onDescriptors.length > 0 && !fsIsMocked()) {
    checkWritesAtExit(exit, byPath, onDescriptors, waitForPool);
  }
}

/** Has the writes that are still pending judged at exit. */
export function watchPendingWrites(): void {
  onExit(judge);
}
