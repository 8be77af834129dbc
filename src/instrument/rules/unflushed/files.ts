import { describe } from '../shared/path-findings.js';
import { packageAt } from '../../../report/blame/callers.js';
import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { closeSync, fsIsMocked, openSync, readSync } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import { startAlike } from '../../core/chunk.js';
import type { Handlers } from '../../core/dispatcher.js';
import { type Exit, onExit } from '../../core/exit.js';
import { type DescriptorCall, descriptors } from '../../core/resources/file.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { Resource } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import { isBoundToFail, realNameOf, statsOf } from '../../model/file-identity.js';
import { pendingWriters, trackPendingPaths } from '../../model/pending-paths.js';
import { fileCaller } from '../shared/path-findings.js';
import { exitCall, type ExitCall } from './exit-call.js';
import { waitForPool } from './thread-pool.js';

/** So much of a file's end is searched for an append, beyond its own length. */
const SEARCHED_BYTES = 2 ** 20;
/** To look at more files would slow the exit. */
const MAX_JUDGED = 100;
const ADVICE = {
  own: 'Wait for the write before you exit, use its `Sync` form, or set `process.exitCode` and let the process end by itself.',
  leftover: 'Something else ends the process, such as a test runner. Wait for the write first.',
  listener: "Only synchronous work is done in an 'exit' listener, so use the `Sync` form of the call.",
};

type Place = { path?: string; fd?: number | undefined };

interface Write {
  about: Resource;
  place: Place;
  call: string;
  stack: Stack | undefined;
  /** What the file shows to be missing, if anything. */
  loss: () => string | undefined;
}

function endOf(path: string, size: number, length: number): Buffer {
  const bytes = Buffer.alloc(Math.min(size, length));
  const fd = openSync(path, 'r');
  try {
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, size - bytes.length));
  } finally {
    closeSync(fd);
  }
}

function lossByPath(access: PathAccess): string | undefined {
  const stats = statsOf(access);
  if (stats === undefined) return 'The file was never made.';
  const size = Number(stats.size);
  const bytes = access.content();
  if (bytes === undefined) return size === 0 && access.source === undefined ? 'The file is left empty.' : undefined;
  if (size === 0 && bytes.length > 0) return 'The file is left empty.';
  const appends = access.effect === 'append';
  try {
    const end = endOf(access.path, size, bytes.length + (appends ? SEARCHED_BYTES : 0));
    // Other content is that of a later write, which has taken this one's place.
    if (end.includes(bytes) || !(appends || startAlike(end, bytes))) return undefined;
  } catch {
    // A file may be writable and not readable.
    return undefined;
  }
  return `The file is left with ${counted(size, 'byte')}, without that data.`;
}

function byPath(access: PathAccess): Write[] {
  if (realNameOf(access) === undefined || isBoundToFail(access)) return [];
  // It may have lost the race for the name, and an update may be anywhere in the file.
  const isPlain = access.effect !== 'update' && (access.effect !== 'create' || !statsOf(access)?.size);
  if (!isPlain && access.effect === 'create') return [];
  const loss = (): string | undefined => (isPlain ? lossByPath(access) : undefined);
  return [{ about: access, place: access, call: describe(access), stack: access.stack, loss }];
}

function onDescriptor(call: DescriptorCall): Write[] {
  const file = call.target;
  const stats = statsOf({ fd: file.fd });
  if (stats?.isFile() !== true || stats.nlink === 0n) return [];
  const place = { fd: file.fd };
  const loss = (): string | undefined => {
    const size = Number(statsOf(place)?.size ?? Infinity);
    const length = call.length === undefined ? (call.bytes()?.length ?? 0) : 0;
    return size < length ? `The file is left with ${size} of its ${counted(length, 'byte')}.` : undefined;
  };
  return [{ about: file, place, call: call.describe(), stack: call.stack, loss }];
}

/** `exit` is missing if the event loop drained, so that the write was made in an 'exit' listener. */
function judge(
  context: RuleContext,
  { about, call, stack, loss }: Write,
  exit: ExitCall | undefined,
  code: number,
  settled: boolean,
): void {
  const writer = fileCaller(stack) ?? userFrame(stack);
  const lost = loss();
  // A dependency may be sure of its last step, but a program is only lucky when nobody waited and the bytes arrive.
  if (lost === undefined && (writer === undefined || packageAt(writer) !== undefined || code !== 0)) return;
  const exiter = packageAt(exit?.caller);
  // A program answers for all of its output. A test runner, or any other dependency, knows only of its own.
  const isOwn =
    exit === undefined || (exit.caller !== undefined && (exiter === undefined || exiter === packageAt(writer)));
  const what =
    exit === undefined
      ? `${call} was called as the process was exiting.`
      : `process.exit(${code === 0 ? '' : code}) came while ${call} was pending.`;
  const known = lost !== undefined && settled;
  context.report(about, {
    severity: known && isOwn && code === 0 ? 'error' : 'warning',
    message: `${what} ${known ? lost : 'Its bytes may have arrived, but nothing that was to follow it will run.'}`,
    blame: isOwn ? [exit?.caller, writer] : [writer, exit?.caller],
    stacks: { 'Exited at': exit?.at, 'Written at': stack },
    advice: exit === undefined ? ADVICE.listener : isOwn ? ADVICE.own : ADVICE.leftover,
    late: true,
  });
}

/** Those of a file stream are judged with the stream, and those of a call by path with that call. */
function pendingOnDescriptors(): DescriptorCall[] {
  const files = [...descriptors.values()].filter((file) => !file.streamed && !file.isNodesOwn);
  return files.flatMap(({ pending }) => [...pending].filter(({ writing, caller }) => writing && caller !== 'stream'));
}

function judgeAtExit(context: RuleContext, exit: Exit): void {
  const accesses = [...pendingWriters].filter(({ by, effect }) => by === 'call' && effect !== 'move');
  const calls = pendingOnDescriptors();
  if (exit.early !== undefined || accesses.length + calls.length === 0 || fsIsMocked()) return;
  const call = exitCall(exit);
  // After a crash, nobody expects the work to be complete.
  if (call === undefined && !exit.drained && exit.code !== 0) return;
  if (Math.max(accesses.length, calls.length) > MAX_JUDGED)
    context.skipped('so many writes to files were pending at exit that only the latest were judged.');
  const writes = [...accesses.slice(-MAX_JUDGED).flatMap(byPath), ...calls.slice(-MAX_JUDGED).flatMap(onDescriptor)];
  const settled = writes.length > 0 && waitForPool(writes.map(({ place }) => place));
  for (const write of writes) judge(context, write, call, exit.code, settled);
}

let isWatching = false;

/** Has the writes that are still pending at exit judged, whether they are on a descriptor or by path. It needs no event itself. */
export function pendingFileWrites(context: RuleContext): Handlers<'file'> & Handlers<'path'> {
  trackPendingPaths();
  if (!isWatching) onExit((exit) => judgeAtExit(context, exit));
  isWatching = true;
  return {};
}
