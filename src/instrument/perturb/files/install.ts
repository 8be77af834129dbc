import { constants } from '../../../report/builtins.js';
import { statOf } from '../../core/descriptor-state.js';
import { subscribe } from '../../core/dispatcher.js';
import type { CallByPath } from '../../core/events/paths.js';
import { bytesOfContent, encodingOf, isIterable } from '../../core/file-content.js';
import { guard } from '../../core/guard.js';
import { settings } from '../../core/options/settings.js';
import { exactPath } from '../../core/paths.js';
import type { DescriptorCall } from '../../core/resources/file.js';
import type { PathUse } from '../../core/resources/path-access.js';
import { keepContent, keepCopyTargets, keepEntry, keepNameAndSize } from '../kept-originals.js';
import { existedBefore, notePath, statIfThere } from '../run-files.js';
import { keepOpenFile } from './cut-choice.js';
import { stressedFiles } from './file-state.js';
import { FileRests } from './rests.js';
import { stopCutsThatRace, StressedCall, takeKnown } from './stressed-call.js';

let installed = false;

/** `data`, or the same without the bytes that `take` says are written. `writeFile` and `appendFile` may carry a rest. */
function withoutKnown(data: unknown, encoding: unknown, take: (bytes: Uint8Array) => number): unknown {
  if (isIterable(data)) {
    const trim = guard((chunk: unknown) => (isIterable(chunk) ? chunk : withoutKnown(chunk, encoding, take)));
    return (async function* () {
      for await (const chunk of data) yield trim(chunk) ?? chunk;
    })();
  }
  const bytes = bytesOfContent(data, encoding);
  const known = bytes === undefined ? 0 : take(bytes);
  return known > 0 ? bytes?.subarray(known) : data;
}

function startWholeWrite(call: DescriptorCall): void {
  const file = call.target;
  if (file.subject.seed !== undefined && !file.has(constants.O_APPEND | constants.O_TRUNC)) keepOpenFile(file);
  if (!FileRests.any) return;
  call.change = { content: withoutKnown(call.data, call.encoding, (bytes) => takeKnown(file, bytes, undefined)) };
}

function startTransfer(call: DescriptorCall): void {
  const { seed } = call.target.subject;
  // A file that is not under stress may still be sent the rest of a write to one that is.
  if (seed === undefined && !FileRests.any) return;
  stressedFiles.peek(call.target)?.fillGaps(call);
  const races = !call.hasInnerCalls && stopCutsThatRace(call);
  if (call.length !== undefined) (call.change = new StressedCall(call)).plan(races ? undefined : seed);
  else if (call.writing) startWholeWrite(call);
}

function keepOriginals(use: PathUse): void {
  const { effect, recursive = false } = use;
  const path = effect === 'read' ? undefined : exactPath(use.path);
  if (path === undefined) return;
  const source = exactPath(use.source);
  if (effect === 'move') return keepNameAndSize(path, false);
  if (effect === 'remove') return keepEntry(path, recursive);
  if (effect === 'replace') {
    keepEntry(path, false);
    const moved = source === undefined ? undefined : statIfThere(source, false);
    return notePath(String(path), moved !== undefined && !existedBefore(moved, String(source)));
  }
  if (statIfThere(path, false) === undefined) return notePath(String(path), true);
  if (effect === 'create') return;
  if (effect === 'append') return keepNameAndSize(path, true);
  if (recursive && source !== undefined) keepCopyTargets(source, path);
  else keepContent(path);
}

function startCallByPath({ uses, carriesData, args }: CallByPath): void {
  for (const use of uses) {
    if (settings.stress) keepOriginals(use);
    const appends = carriesData && use.effect === 'append';
    const path = FileRests.any && (appends || use.effect === 'overwrite') ? exactPath(use.path) : undefined;
    const stats = path === undefined ? undefined : statIfThere(path, true);
    if (stats === undefined) continue;
    if (appends) args[1] = withoutKnown(args[1], encodingOf(args[2]), (bytes) => FileRests.takeAppended(stats, bytes));
    else FileRests.truncated(stats);
  }
}

/** Cuts the reads and writes of each file that has a seed, and keeps what files held before the run. */
export function stressFiles(): void {
  if (installed) return;
  installed = true;
  subscribe('file', {
    'transfer:start': startTransfer,
    'transfer:answer': ({ change }) => change instanceof StressedCall && change.answer(),
    'stat:call': ({ target }) => FileRests.measured(target.fd),
    'truncate:call'({ target, length }) {
      if (target.subject.seed !== undefined) keepOpenFile(target);
      if (FileRests.any) FileRests.truncated(statOf(target.fd), length);
    },
  });
  subscribe('path', { 'call:start': startCallByPath, 'stat:call': ({ path }) => FileRests.measured(path) });
}
