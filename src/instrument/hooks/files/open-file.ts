import type { Stack } from '../../../report/blame/stack.js';
import { builtin, constants } from '../../../report/builtins.js';
import type { Descriptor, DescriptorCall } from '../../core/resources/file.js';
import type { PathAccess } from '../../core/resources/path-access.js';
import { Subject } from '../../core/subject.js';
import { ShortReads } from '../../rules/short-read-ignored/short-reads.js';
import { ShortWrites } from '../../rules/short-write-ignored/short-writes.js';
import { fromRoot } from '../../core/options/settings.js';
import type { Cuts } from '../../perturb/cuts.js';
import type { FileRests } from './file-rests.js';
import { flagBits } from './path-calls.js';
import { kernelStateOf, statOf } from './system.js';

const { isView } = ArrayBuffer;
const { from } = Buffer;

export interface PendingTransfer extends DescriptorCall {
  readonly stressed: { overtaken(): void } | undefined;
}

/** Gives `undefined` for what is no path. */
export function pathText(path: unknown): string | undefined {
  if (typeof path === 'string') return path;
  if (isView(path)) return from(path as Uint8Array).toString();
  try {
    return typeof path === 'object' && path !== null ? builtin('node:url').fileURLToPath(path as URL) : undefined;
  } catch {
    return undefined;
  }
}

/** For a call of our own on the same file. A name that is not UTF-8 does not survive as text. */
export function exactPath(path: unknown): string | Buffer | undefined {
  return isView(path) ? from(path as Uint8Array) : pathText(path);
}

/** What we know of one descriptor, from its open until its number is given out again. */
export class OpenFile implements Descriptor {
  readonly fd: number;
  /** `undefined` if we did not see the open. */
  readonly path: string | undefined;
  readonly subject: Subject;
  readonly writes: ShortWrites;
  readonly reads: ShortReads;
  readonly pending = new Set<PendingTransfer>();
  state: 'open' | 'closing' | 'closed' = 'open';
  closedAt: Stack | undefined = undefined;
  handle: WeakRef<{ readonly fd: number }> | undefined = undefined;
  streamed: 'read' | 'write' | undefined = undefined;
  /** Set while Node has it open for a `writeFile` or `appendFile` by path. */
  openedFor: { readonly stack: Stack | undefined } | undefined = undefined;
  /** Set if it uses its path for as long as it is open. */
  access: PathAccess | undefined = undefined;
  /** Whether one of its calls was asked who made it, so that a stream's later calls are known by their callback. */
  probed = false;
  /** As far as the calls that we saw have moved it. */
  cursor = 0;
  cuts: Cuts | undefined = undefined;
  rests: FileRests | undefined = undefined;
  /** Whether stress may cut its calls, once that has been asked. */
  cuttable: boolean | undefined = undefined;
  /** `checked()` asked for stress on this very file. */
  stressRequested = false;
  /** Whether stress has seen to a copy of what it held. */
  kept = false;
  #flags: number | undefined;

  constructor(fd: number, path?: string, flags?: unknown, openedAt?: Stack) {
    this.fd = fd;
    this.path = path;
    this.subject = new Subject(path === undefined ? `fd ${fd}` : fromRoot(path), openedAt);
    this.subject.createdLabel = 'Opened at';
    this.writes = new ShortWrites(this.subject);
    this.reads = new ShortReads(this.subject);
    if (path !== undefined) this.#flags = flagBits(flags);
  }

  isRegular(): boolean {
    return statOf(this.fd)?.isFile() === true;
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
