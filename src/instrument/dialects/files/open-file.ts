import type { Stack } from '../../../report/blame/stack.js';
import { builtin, constants } from '../../../report/builtins.js';
import { root } from '../../setup/config/settings.js';
import { Subject } from '../../output/subject.js';
import { ShortReads } from '../../rules/short-io/short-reads.js';
import { ShortWrites } from '../../rules/short-io/short-writes.js';
import type { Cuts } from '../../stress/cuts.js';
import type { FileCall } from './file-call.js';
import { kernelStateOf } from './system.js';

const INSIDE_ROOT = root + builtin('node:path').sep;

export function pathText(path: unknown): string {
  if (typeof path === 'string') return path;
  if (ArrayBuffer.isView(path)) return Buffer.from(path as Uint8Array).toString();
  return builtin('node:url').fileURLToPath(path as URL);
}

/** What we know of one descriptor, from its open until its number is given out again. */
export class OpenFile {
  readonly fd: number;
  /** `undefined` if we did not see the open. */
  readonly path: string | undefined;
  readonly subject: Subject;
  readonly writes: ShortWrites;
  readonly reads: ShortReads;
  readonly pending = new Set<FileCall>();
  state: 'open' | 'closing' | 'closed' = 'open';
  closedAt: Stack | undefined = undefined;
  handle: WeakRef<{ readonly fd: number }> | undefined = undefined;
  /** Opened for a file stream, whose making `subject.created` then shows. */
  streamed: 'read' | 'write' | undefined = undefined;
  /** Whether one of its calls was asked who made it, so that a stream's later calls are known by their callback. */
  probed = false;
  /** As far as the calls that we saw have moved it. */
  cursor = 0;
  cuts: Cuts | undefined = undefined;
  #flags: number | undefined;

  constructor(fd: number, path?: string, flags?: unknown, openedAt?: Stack) {
    this.fd = fd;
    this.path = path;
    const name = path?.startsWith(INSIDE_ROOT) ? path.slice(INSIDE_ROOT.length) : path;
    this.subject = new Subject(name ?? `fd ${fd}`, openedAt);
    this.subject.createdLabel = 'Opened at';
    this.writes = new ShortWrites(this.subject);
    this.reads = new ShortReads(this.subject);
    if (typeof flags === 'number') this.#flags = flags;
    else if (path !== undefined)
      this.#flags = typeof flags === 'string' && flags.includes('a') ? constants.O_APPEND : 0;
  }

  has(flag: number | undefined): boolean {
    this.#flags ??= kernelStateOf(this.fd)?.flags ?? 0;
    return (this.#flags & (flag ?? 0)) !== 0;
  }

  /** Where a write really goes: in append mode Linux ignores the position. */
  writePosition(position: number | undefined): number | undefined {
    return position !== undefined && process.platform === 'linux' && this.has(constants.O_APPEND)
      ? undefined
      : position;
  }
}
