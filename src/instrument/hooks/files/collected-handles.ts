import { forgetCollection, onCollection } from '../../core/collection.js';
import { onExitFirst } from '../../core/exit.js';
import { Descriptor } from '../../core/resources/file.js';
import { FILE } from './events.js';

// Node closes a FileHandle that is garbage-collected while it is open.

const openHandles = new Set<Descriptor>();

function collected(file: Descriptor): void {
  if (!openHandles.delete(file) || file.state !== 'open') return;
  file.state = 'closed';
  FILE.collect.emit({ target: file });
}

/** A finalizer may not have run yet when the thread ends. */
function findCollected(): void {
  for (const file of openHandles) if (file.handle?.deref() === undefined) collected(file);
}

let isExitWatched = false;

export function watchHandle(handle: object, file: Descriptor): void {
  if (!isExitWatched) onExitFirst(findCollected);
  isExitWatched = true;
  openHandles.add(file);
  onCollection(handle, () => collected(file), file);
}

export function unwatchHandle(file: Descriptor): void {
  openHandles.delete(file);
  forgetCollection(file);
}
