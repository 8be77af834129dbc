import { constants } from '../../../report/builtins.js';
import type { ContractError } from '../../../report/contract-error.js';
import { guard } from '../../core/guard.js';
import { statIfThere } from '../../perturb/run-files.js';
import { FileRests } from './file-rests.js';
import { keepOpenFile } from './file-stress.js';
import type { OpenFile } from './open-file.js';
import { optionOf } from './path-calls.js';
import { takeKnown } from './stressed-call.js';
import { dataOf, parseWrite } from './transfer.js';

// `writeFile` and `appendFile` may carry the rest of a short write, unseen by the hooks on `write`.

const { isView } = ArrayBuffer;
const { isEncoding } = Buffer;

export function encodingOf(options: unknown): unknown {
  return typeof options === 'string' ? options : optionOf(options, 'encoding');
}

function isIterable(data: unknown): data is AsyncIterable<unknown> {
  return (
    typeof data === 'object' &&
    data !== null &&
    !isView(data) &&
    (Symbol.iterator in data || Symbol.asyncIterator in data)
  );
}

/** Whether Node rejects a `readFile`, `writeFile` or `appendFile` with these arguments before it touches the file. */
export const isRefused = guard((writing: boolean, args: readonly unknown[]): boolean => {
  const [data, options] = writing ? args : ['', args[0]];
  const encoding = encodingOf(options);
  const signal = optionOf(options, 'signal');
  return (
    !(typeof data === 'string' || isView(data) || isIterable(data)) ||
    /^(?:number|boolean|bigint|symbol)$/.test(typeof options) ||
    (Boolean(encoding) && encoding !== 'buffer' && !isEncoding(encoding as string)) ||
    (signal !== undefined && optionOf(signal, 'aborted') !== false)
  );
});

export function wholeBytes(data: unknown, options: unknown): Uint8Array | undefined {
  const transfer = parseWrite(typeof data === 'string' ? [data, null, encodingOf(options)] : [data], 'sync');
  return transfer && dataOf(transfer);
}

/** `data`, or the same without the bytes that `take` says are written. */
function withoutKnown(data: unknown, options: unknown, take: (bytes: Uint8Array) => number): unknown {
  if (isIterable(data)) {
    const trim = guard((chunk: unknown) => (isIterable(chunk) ? chunk : withoutKnown(chunk, options, take)));
    return (async function* () {
      for await (const chunk of data) yield trim(chunk) ?? chunk;
    })();
  }
  const bytes = wholeBytes(data, options);
  const known = bytes === undefined ? 0 : take(bytes);
  return known > 0 ? bytes?.subarray(known) : data;
}

/** Call it before a whole write on an open file. It may replace the data, which is at `index` in `args`. */
export const beforeWholeWrite = guard((file: OpenFile, args: unknown[], index: number): ContractError | undefined => {
  if (file.subject.seed !== undefined && !file.has(constants.O_APPEND | constants.O_TRUNC)) keepOpenFile(file);
  if (!file.writes.pending && !FileRests.any) return undefined;
  const [data, options] = args.slice(index);
  const bytes = wholeBytes(data, options);
  const error = bytes ? file.writes.next(bytes) : file.writes.forgive('The next write went on to other data');
  // Only the asynchronous forms take an iterable.
  if (error === undefined && FileRests.any && (bytes !== undefined || index === 0)) {
    args[index] = withoutKnown(data, options, (chunk) => takeKnown(file, chunk, undefined));
  }
  return error;
});

/** Call it before an append by path. It may replace the data, which is second in `args`. */
export function beforeAppend(path: string | Buffer | undefined, args: unknown[]): void {
  const stats = path !== undefined && FileRests.any ? statIfThere(path, true) : undefined;
  if (stats !== undefined) args[1] = withoutKnown(args[1], args[2], (bytes) => FileRests.takeAppended(stats, bytes));
}
