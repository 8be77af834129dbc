import { originOf } from '../../../report/blame/origin.js';
import type { Stats } from 'node:fs';
import { isUserFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { constants, fsIsMocked, readlinkSync } from '../../../report/builtins.js';
import { visible } from '../../../report/wording.js';
import { startAlike } from '../../core/chunk.js';
import { cursorOf, isSameInode, moveFully, statOf } from '../../core/descriptor-state.js';
import { stressKinds } from '../../core/options/settings.js';
import { cannotCheck } from '../../core/outbox.js';
import { Descriptor, type DescriptorCall } from '../../core/resources/file.js';
import { callSite } from '../call-site.js';
import type { Target } from '../changes.js';
import { SEARCH_BYTES } from '../cut-point.js';
import { Cuts } from '../cuts.js';
import { keepContent, NOT_UTF8, secure } from '../kept-originals.js';
import { existedBefore, isStressPath, statIfThere } from '../run-files.js';
import { watchDescriptorReaders } from '../stream-readers.js';
import { permittedCount } from '../whole-writes.js';
import { StressedFile, stressedFiles } from './file-state.js';
import { FileRests } from './rests.js';

/** A read that is made for fewer bytes than the program asked for. */
export interface ReadCut {
  /** How many bytes to ask for. */
  count: number;
  /** How many it would have got in full. */
  due: number;
  /** It is of the start of a longer file. */
  sample: boolean;
  /** The first bytes that it should get. */
  ahead: Uint8Array;
}

const STDIO = [0, 1, 2];
/** Tools keep their own state here, as AVA does its list of failing tests. No test is about that. */
const TOOL_CACHE = /(?:^|[\\/])node_modules[\\/]\.cache[\\/]/;
/** The size that Linux gives each of its own attribute files, none of which takes up a block. */
const ATTRIBUTE_SIZE = 4096;
/** With this many cuts on one file that the caller has yet to take up again, no more are made. */
const MAX_GAPS = 256;
const TOO_MANY = 'Stress left out some cuts, because too many short reads or writes were waiting for their rest.';
const { allocUnsafeSlow } = Buffer;

/** Each is said once, with the first file that it holds for. */
const reasonsSaid = new Set<string>();

/** Test runners keep transpiled modules on disk, which is part of loading them. They may write through one more package. */
function isModuleCache(stack: Stack): boolean {
  let callers = 0;
  const caller = stack.find(
    (frame) => isUserFrame(frame) && (originOf(frame.file).role === 'module cache' || ++callers === 2),
  );
  return caller !== undefined && originOf(caller.file).role === 'module cache';
}

function isStdio(stats: Stats): boolean {
  return STDIO.some((fd) => isSameInode(statOf(fd), stats));
}

/** The file may have been renamed since its open, or opened unseen. Linux still has a link to it. */
function currentPath({ fd, path }: Descriptor, stats: Stats): string | undefined {
  if (path !== undefined && isSameInode(statIfThere(path, true), stats)) return path;
  const link = `/proc/self/fd/${fd}`;
  return statIfThere(link, true)?.nlink ? link : undefined;
}

/** Call it before a change in place through a descriptor, in case the hook on `open` has not kept the file. */
export function keepOpenFile(file: Descriptor): void {
  const state = stressedFiles.of(file);
  const stats = state.kept ? undefined : statOf(file.fd);
  state.kept = true;
  const path = stats?.isFile() && !isStdio(stats) ? currentPath(file, stats) : undefined;
  if (path !== undefined) keepContent(path);
}

function isNamedForStress(file: Descriptor, stats: Stats): boolean {
  const path = currentPath(file, stats);
  return isStressPath(path === undefined || path === file.path ? path : readlinkSync(path));
}

function leaveAlone({ subject }: Descriptor, reason: string): false {
  if (!reasonsSaid.has(reason))
    cannotCheck(visible(`Stress makes no cuts in files that it cannot keep safe, such as ${subject.name}: ${reason}.`));
  reasonsSaid.add(reason);
  return false;
}

/** Only a short read can lose what a file held, so one that is only appended to needs no copy. */
function isKeptSafe(file: Descriptor, stats: Stats): boolean {
  if (stats.nlink === 0 || (file.has(constants.O_WRONLY) && file.has(constants.O_APPEND))) return true;
  const path = currentPath(file, stats);
  if (path === undefined) return !existedBefore(stats, file.path) || leaveAlone(file, 'its name is not known');
  const reason = secure(path, stats);
  return reason === undefined || leaveAlone(file, reason);
}

function mayBeCut(file: Descriptor): boolean {
  const stats = statOf(file.fd);
  // A pipe, a socket, a terminal or a device may promise that a small write stays in one piece.
  if (!stats?.isFile() || file.has(constants.O_DIRECT) || isStdio(stats)) return false;
  if (!file.stressRequested && TOOL_CACHE.test(file.path ?? '')) return false;
  if (stats.size === ATTRIBUTE_SIZE && stats.blocks === 0) return false;
  if (file.path?.includes('\uFFFD') && currentPath(file, stats) !== file.path) return leaveAlone(file, NOT_UTF8);
  if (file.has(constants.O_TRUNC) && file.has(constants.O_WRONLY)) return true;
  if (file.has(constants.O_TRUNC) || !existedBefore(stats, file.path)) return isKeptSafe(file, stats);
  // Only Linux tells how a descriptor was opened that we did not see opened.
  const unknown = file.path === undefined && process.platform !== 'linux';
  const forUpdate =
    unknown || file.has(constants.O_RDWR) || (file.has(constants.O_WRONLY) && !file.has(constants.O_APPEND));
  return (!forUpdate || file.stressRequested || isNamedForStress(file, stats)) && isKeptSafe(file, stats);
}

function targetOf({ fd, subject: { name, created } }: Descriptor): Target {
  return { name, created, watchConsumers: () => watchDescriptorReaders(fd) };
}

/** A cut that was forgotten would have its rest written twice, or its caller judged before it could retry. */
function hasRoom(call: DescriptorCall, state: StressedFile): boolean {
  const unfinished = state.gapsFor(call).size + call.target.pending.size;
  const room = unfinished < MAX_GAPS && (!call.writing || FileRests.hasRoom(state.rests));
  if (!room) cannotCheck(TOO_MANY);
  return room;
}

/** The site of a call whose turn it is to be cut. */
function dueSite(call: DescriptorCall, file: Descriptor, seed: number): string | undefined {
  if ((call.length ?? 0) < 2 || !(file.stressRequested || stressKinds.includes('files'))) return undefined;
  // Node's own loops have no fault to show, but the pieces that a read stream gives reach the program.
  const { caller } = call;
  const state = stressedFiles.of(file);
  const requested = file.stressRequested;
  if (state.cuttable?.requested !== requested) state.cuttable = undefined;
  if (caller === 'node' || (caller === 'stream' && call.writing) || state.cuttable?.answer === false) return undefined;
  const site = caller === 'stream' ? caller : callSite(call.takeStack());
  if (site !== 'stream' && isModuleCache(call.takeStack())) return undefined;
  if (!(state.cuttable ??= { answer: mayBeCut(file), requested }).answer || !hasRoom(call, state)) return undefined;
  return (state.cuts ??= new Cuts(seed, targetOf(file))).isDue(site) ? site : undefined;
}

/** The count to report for a write once all of it is written, if it is its turn to be cut. It may be the whole length. */
export function cutWrite(call: DescriptorCall, file: Descriptor, seed: number): number | undefined {
  const site = stressedFiles.of(file).rests?.canCut === false ? undefined : dueSite(call, file, seed);
  return site === undefined
    ? undefined
    : permittedCount(stressedFiles.of(file).cuts as Cuts, site, call.bytes() as Uint8Array);
}

export function cutRead(call: DescriptorCall, file: Descriptor, seed: number): ReadCut | undefined {
  const site = dueSite(call, file, seed);
  // In a mocked file system, such as that of mock-fs, looking ahead may move the cursor.
  if (site === undefined || (call.position === undefined && fsIsMocked())) return undefined;
  const { length = 0, position: start = cursorOf(file) } = call;
  const size = statOf(file.fd)?.size ?? 0;
  const due = Math.min(length, size - start);
  if (due < 2) return undefined;
  const ahead = allocUnsafeSlow(Math.min(due, SEARCH_BYTES));
  if (moveFully(false, file.fd, ahead, start) < ahead.length) return undefined;
  const count = (stressedFiles.of(file).cuts as Cuts).take(site, due, ahead, start);
  return count < due ? { count, due, sample: start === 0 && size > length, ahead } : undefined;
}

/** How many bytes a cut read left unread. It is 0 if calls that we did not see have moved the cursor, or the end. */
export function withheldBy(cut: ReadCut, count: number, first: Uint8Array | undefined): number {
  return count === cut.count && first !== undefined && startAlike(cut.ahead, first) ? cut.due - count : 0;
}
