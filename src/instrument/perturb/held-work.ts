import { clearTimeout, setTimeout } from '../../report/builtins.js';

/** Enough for the thread pool to take up what it has just been given. */
const HEAD_START_MS = 10;

interface Work {
  start: () => void;
  /** It empties a file for a write that needs the event loop. */
  empties: boolean;
}

const held = new Map<NodeJS.Timeout, Work>();

/** Starts `work` after `ms`. */
export function hold(ms: number, work: Work): void {
  const timer = setTimeout(() => {
    held.delete(timer);
    work.start();
  }, ms);
  held.set(timer, work);
}

/**
 * For when waiting longer would change what the work does: the process exits, or leaves its folder. At exit a file is
 * not emptied, since nothing could fill it again.
 */
export function startHeldWork(exiting: boolean): void {
  const due = [...held].filter(([, { empties }]) => !(exiting && empties));
  for (const [timer, { start }] of due) {
    clearTimeout(timer);
    held.delete(timer);
    start();
  }
  if (due.length > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, HEAD_START_MS);
}
