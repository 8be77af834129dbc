import type { ContractError } from '../../../report/contract-error.js';
import type { OpenFile } from './open-file.js';
import { dataOf, parseWrite } from './transfer.js';

/** `writeFile` and `appendFile` on an open file may carry the rest of a short write, unseen by the patched functions. */
export function beforeWholeWrite(file: OpenFile, data: unknown, options: unknown): ContractError | undefined {
  if (!file.writes.owing) return undefined;
  const encoding: unknown =
    typeof options === 'object' ? (options as { encoding?: unknown } | null)?.encoding : options;
  const transfer = parseWrite(typeof data === 'string' ? [data, null, encoding] : [data], 'sync');
  if (transfer !== undefined) return file.writes.next(dataOf(transfer)).error;
  // What an iterable holds cannot be known in advance.
  file.writes.nextUnseen();
  return undefined;
}
