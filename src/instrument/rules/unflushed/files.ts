import { packageAt } from '../../../report/blame/callers.js';
import { userFrame } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { closeSync, openSync, readSync } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import { startAlike } from '../../core/chunk.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { Exit } from '../../core/exit.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import { contentOf, type PathAccess } from '../../core/resources/path-access.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { isBoundToFail, realNameOf, statsOf } from '../../model/file-identity.js';
import { report } from '../../output/violation.js';
import { describe, fileCaller, subjectAt } from '../shared/path-findings.js';
import { type ExitCall, exitCall } from './exit-call.js';

/** So much of a file's end is searched for an append, beyond its own length. */
const SEARCHED_BYTES = 2 ** 20;
/** More would slow the exit and add nothing. */
const MAX_JUDGED = 100;
const ADVICE = {
  own: 'Wait for the write before you exit, use its `Sync` form, or set `process.exitCode` and let the process end by itself.',
  leftover: 'Something else ends the process, such as a test runner. Wait for the write first.',
  listener: "Only synchronous work is done in an 'exit' listener, so use the `Sync` form of the call.",
};

type Place = { path?: string; fd?: number | undefined };

interface Write {
  subject: () => Subject;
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
  const bytes = contentOf(access);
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
  return [{ subject: () => subjectAt(access.path), place: access, call: describe(access), stack: access.stack, loss }];
}

function onDescriptor(call: DescriptorCall): Write[] {
  const { file } = call;
  const stats = statsOf({ fd: file.fd });
  if (stats?.isFile() !== true || stats.nlink === 0n) return [];
  const place = { fd: file.fd };
  const loss = (): string | undefined => {
    const size = Number(statsOf(place)?.size ?? Infinity);
    const length = call.wholeData()?.length ?? 0;
    return size < length ? `The file is left with ${size} of its ${counted(length, 'byte')}.` : undefined;
  };
  return [{ subject: () => file.subject, place, call: call.describe(), stack: call.stack, loss }];
}

/** `exit` is missing if the event loop drained, so that the write was made in an 'exit' listener. */
function judge(
  { subject, call, stack, loss }: Write,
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
  report(subject(), {
    rule: 'unflushed',
    severity: known && isOwn && code === 0 ? 'error' : 'warning',
    message: `${what} ${known ? lost : 'Its bytes may have arrived, but nothing that was to follow it will run.'}`,
    blame: isOwn ? [exit?.caller, writer] : [writer, exit?.caller],
    stacks: { 'Exited at': exit?.at, 'Written at': stack },
    advice: exit === undefined ? ADVICE.listener : isOwn ? ADVICE.own : ADVICE.leftover,
    late: true,
  });
}

/** `waitForPool` lets the steps that are under way reach these files, and says whether they have. */
export function checkWritesAtExit(
  exit: Exit,
  accesses: readonly PathAccess[],
  calls: readonly DescriptorCall[],
  waitForPool: (files: readonly Place[]) => boolean,
): void {
  const call = exitCall(exit);
  // After a crash, nobody expects the work to be complete.
  if (call === undefined && !exit.drained && exit.code !== 0) return;
  const writes = [...accesses.slice(-MAX_JUDGED).flatMap(byPath), ...calls.slice(-MAX_JUDGED).flatMap(onDescriptor)];
  const settled = writes.length > 0 && waitForPool(writes.map(({ place }) => place));
  for (const write of writes) judge(write, call, exit.code, settled);
}

export function pendingFileWrites(_context: RuleContext): Handlers<'file'> {
  return {};
}

export function pendingPathWrites(_context: RuleContext): Handlers<'path'> {
  return {};
}
