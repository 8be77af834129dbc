import type { Method } from '../../model/method.js';
import { guard } from '../../output/guard.js';
import { settings } from '../../setup/config/settings.js';
import { keepContent, keepCopyTargets, keepEntry } from '../../stress/kept-originals.js';
import { existedBefore, notePath, statIfThere } from '../../stress/run-files.js';
import { callWithDelay } from './delays.js';
import { FileRests } from './file-rests.js';
import { pathText } from './open-file.js';
import type { PathUse, Uses } from './path-calls.js';
import { beforeAppend } from './whole-file.js';

const { apply } = Reflect;

function keepOriginals(use: PathUse): void {
  const { effect, recursive = false } = use;
  const path = effect === 'read' || effect === 'move' ? undefined : pathText(use.path);
  if (path === undefined) return;
  const source = pathText(use.source);
  if (effect === 'remove') return keepEntry(path, recursive);
  if (effect === 'replace') {
    keepEntry(path, false);
    const moved = source === undefined ? undefined : statIfThere(source, false);
    return notePath(path, moved !== undefined && !existedBefore(moved, source));
  }
  if (statIfThere(path, false) === undefined) return notePath(path, true);
  if (effect === 'append' || effect === 'create') return;
  if (recursive && source !== undefined) keepCopyTargets(source, path);
  else keepContent(path);
}

const beforeStressedCall = guard((uses: Uses, args: unknown[], carriesData: boolean) => {
  for (const use of uses(args)) {
    if (settings.stress) keepOriginals(use);
    if (carriesData && use.effect === 'append') beforeAppend(pathText(use.path), args);
  }
});

/** The one hook that every function in `PATH_CALLS` goes through. `carriesData` is for `writeFile` and `appendFile`. */
export function wrapPathCall(original: Method, uses: Uses, carriesData: boolean, method: string): Method {
  const asynchronous = !method.endsWith('Sync');
  return function (...args) {
    if (settings.stress || FileRests.any) beforeStressedCall(uses, args, carriesData);
    return settings.stress && asynchronous ? callWithDelay(method, original, this, args) : apply(original, this, args);
  };
}
