import { capture, checked } from 'iosan';
import { EOF } from 'iosan/io';

export const turn = () => new Promise((resolve) => setImmediate(resolve));
export const bytes = (length) => Uint8Array.from({ length }, (_, index) => index + 1);

/** The findings of `use`, which gets `object` under the checks. */
export function findingsOf(object, use, options) {
  return capture(() => use(checked(object, { mode: 'record', stress: false, ...options })));
}

/** The same, as "severity rule". */
export async function seenIn(object, use, options) {
  return (await findingsOf(object, use, options)).map(({ severity, rule }) => `${severity} ${rule}`);
}

/** A correct `go` file in memory. */
export class MemoryFile {
  #data;
  #at = 0;

  constructor(content = []) {
    this.#data = [...content];
  }

  content() {
    return Uint8Array.from(this.#data);
  }

  readAt(p, offset) {
    const piece = this.#data.slice(offset, offset + p.length);
    p.set(piece);
    return [piece.length, piece.length < p.length ? EOF : null];
  }

  writeAt(p, offset) {
    while (p.length > 0 && this.#data.length < offset) this.#data.push(0);
    for (let index = 0; index < p.length; index++) this.#data[offset + index] = p[index];
    return [p.length, null];
  }

  read(p) {
    const [n] = MemoryFile.prototype.readAt.call(this, p, this.#at);
    this.#at += n;
    return [n, n === 0 && p.length > 0 ? EOF : null];
  }

  write(p) {
    MemoryFile.prototype.writeAt.call(this, p, this.#at);
    this.#at += p.length;
    return [p.length, null];
  }

  seek(offset, whence) {
    const target = offset + [0, this.#at, this.#data.length][whence];
    return target < 0 ? [0, new RangeError('before the start')] : [(this.#at = target), null];
  }

  close() {
    return null;
  }
}

/** `file` in the `count` dialect. It moves at most `most` bytes in a call. */
export function asCount(file, most = Infinity) {
  const orThrow = ([n, err]) => {
    if (err === null || err === EOF) return err === null ? n : null;
    throw err;
  };
  return {
    read: (p) => orThrow(file.read(p.subarray(0, most))),
    write: (p) => orThrow(file.write(p.subarray(0, most))),
    seek: (offset, whence) => orThrow(file.seek(offset, whence)),
    close() {},
    content: () => file.content(),
  };
}

/** `object` with each method that moves bytes put off by `pause`. */
export function asAsync(object, pause = turn) {
  const slow = { content: () => object.content() };
  for (const name of ['read', 'write', 'readAt', 'writeAt', 'seek', 'close'].filter((key) => key in object)) {
    slow[name] = async (...args) => {
      await pause();
      return object[name](...args);
    };
  }
  return slow;
}
