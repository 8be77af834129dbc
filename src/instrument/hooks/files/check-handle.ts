import type { CheckOptions } from '../../core/options/options.js';
import { stackToBlame } from '../../core/sampler.js';
import { fileOfHandle, isFileHandle, trackHandle } from './file-handle.js';

/** `checked(handle)`: checks a FileHandle in place. */
export function checkFileHandle(target: object, options: CheckOptions): object | undefined {
  if (!isFileHandle(target)) return undefined;
  let file = fileOfHandle(target);
  if (file === undefined) {
    file = trackHandle(target, undefined, undefined, stackToBlame());
    file.subject.createdLabel = 'Checked at';
  }
  file.subject.apply(options);
  if (options.stress !== undefined) file.stressRequested = options.stress !== false;
  return target;
}
