import { builtin } from '../../../report/builtins.js';
import { fieldNamed } from '../../core/reflect/fields.js';
import { PrivatePart } from './private-part.js';

const KEY = 'kFs';

/** The `fs` through which a file stream makes its calls. A program may give it another than Node's. */
export function fsOfStream(stream: object): unknown {
  return fieldNamed(stream, KEY);
}

/** The probe has a stand-in for a stream read, and sees where it looks for `fs.read`. */
export const FILE_STREAM_FS = new PrivatePart(`${KEY} of file streams`, 'races of file streams by path', () => {
  const loaded = Reflect.get(process, 'moduleLoadList') as string[] | undefined;
  if (loaded?.includes('NativeModule internal/fs/streams') === false) return true;
  let isRead = false;
  const fs = { read: () => (isRead = true) };
  const get = (fields: object, key: string | symbol): unknown =>
    typeof key === 'symbol' && key.description === KEY ? fs : Reflect.get(fields, key);
  builtin('node:fs').ReadStream.prototype._read.call(new Proxy({ end: Infinity, bytesRead: 0 }, { get }), 1);
  return isRead;
});
