import { closeSync, lacksDescriptor, openSync } from '../../report/builtins.js';
import { isMainThread } from '../core/thread.js';

const STDIN = 0;

/**
 * For a process that is ending: if it has no descriptor left to write a report with, closes its stdin. Any other
 * descriptor may have a write waiting in the thread pool, which would land in the next file to get that number.
 */
export function freeDescriptorAtExit(): void {
  if (!isMainThread || !isOutOfDescriptors()) return;
  try {
    closeSync(STDIN);
  } catch {
    // Writing the report fails next, and says why.
  }
}

function isOutOfDescriptors(): boolean {
  try {
    closeSync(openSync(process.execPath, 'r'));
    return false;
  } catch (error) {
    return lacksDescriptor(error);
  }
}
