import { encodingOf, isIterable, optionOf } from '../../core/file-content.js';
import { guard } from '../../core/guard.js';
import { pathText } from '../../core/paths.js';
import type { Form } from '../../core/resources/file.js';

const FLAGS = /^(?:(?:r|rs|sr|w|wx|xw|a|ax|xa|as|sa)\+?)$/;
const BAD_OPTIONS = ['number', 'boolean', 'bigint', 'symbol'];
const WITH_TWO_PATHS = ['copyFile', 'cp', 'rename'];
const LARGEST_COPY_MODE = 7;
const { isView } = ArrayBuffer;
const { isEncoding } = Buffer;

/** Whether Node rejects a `readFile`, `writeFile` or `appendFile` for the arguments that follow the file. */
export const isRefused = guard((writing: boolean, args: readonly unknown[]): boolean => {
  const [data, options] = writing ? args : ['', args[0]];
  const encoding = encodingOf(options);
  const signal = optionOf(options, 'signal');
  return (
    !(typeof data === 'string' || isView(data) || isIterable(data)) ||
    BAD_OPTIONS.includes(typeof options) ||
    (Boolean(encoding) && encoding !== 'buffer' && !isEncoding(encoding as string)) ||
    (signal !== undefined && optionOf(signal, 'aborted') !== false)
  );
});

function isFlag(flag: unknown): boolean {
  return typeof flag === 'string' ? FLAGS.test(flag) : flag == null || Number.isInteger(flag);
}

function isMode(mode: unknown): boolean {
  if (typeof mode === 'string') return /^[0-7]+$/.test(mode);
  return mode == null || (Number.isInteger(mode) && (mode as number) >= 0);
}

function isPath(given: unknown): boolean {
  return pathText(given)?.includes('\0') === false;
}

/** Whether Node turns a call in `PATH_CALLS` down for an argument. A call whose only path is bad has no file to race on. */
export function isRefusedCall(name: string, form: Form, args: readonly unknown[]): boolean {
  if (form === 'callback' && !args.some((arg) => typeof arg === 'function')) return true;
  const [first, second, third] = args;
  if (WITH_TWO_PATHS.includes(name) && !(isPath(first) && isPath(second))) return true;
  switch (name) {
    case 'readFile':
      return isRefused(false, [second]) === true || !isFlag(optionOf(second, 'flag') || undefined);
    case 'writeFile':
    case 'appendFile':
      if (form !== 'promise' && typeof second !== 'string' && !isView(second)) return true;
      if (isRefused(true, [second, third])) return true;
      return !isFlag(optionOf(third, 'flag') || undefined) || !isMode(optionOf(third, 'mode'));
    case 'open':
      return typeof second !== 'function' && (!isFlag(second) || (typeof third !== 'function' && !isMode(third)));
    case 'copyFile':
      if (typeof third === 'number') return !(third >= 0 && third <= LARGEST_COPY_MODE);
      return third != null && typeof third !== 'function';
    default:
      return false;
  }
}
