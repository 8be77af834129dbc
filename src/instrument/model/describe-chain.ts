import { originOf } from '../../report/blame/origin.js';
import { originalFrame } from '../../report/blame/source-map.js';
import { builtin } from '../../report/builtins.js';
import { counted } from '../../report/counted.js';
import type { Frame, Location, WaitStep } from '../../report/finding.js';
import type { Subject } from '../core/subject.js';
import { root } from '../core/options/settings.js';
import type { Endpoint } from './endpoint.js';
import { madeAt } from '../core/made-at.js';
import type { PendingCall, Status } from '../core/resources/status.js';
import type { Chain, Reason } from './walk.js';

const MAX_STEPS = 12;
const KIB = 1024;
const OWED = { callback: 'has not called back', promise: 'has not settled', data: 'has given no data' };

function locationOf(frame: Frame | undefined): Location | undefined {
  if (frame === undefined || originOf(frame.file).kind !== 'user') return undefined;
  const { isAbsolute, relative, sep } = builtin('node:path');
  const { file, line, column } = originalFrame(frame);
  const { package: name } = originOf(frame.file);
  const shown = (isAbsolute(file) ? relative(root, file) : file).replaceAll(sep, '/');
  return { file: shown, line, column, ...(name !== undefined && { package: name }) };
}

/** A name that a person knows: `fs.ReadStream in.csv`, `Transform made at parse.js:12`, `response to GET /users`. */
export function titleOf({ name, named, title, created, constructors }: Subject): string {
  if (named) return name;
  const made = title === undefined ? locationOf(madeAt(created, constructors)) : undefined;
  return title ?? (made === undefined ? name : `${name} made at ${made.file}:${made.line}`);
}

function size(count: number, unit: 'byte' | 'item'): string {
  if (unit === 'item' || count < 10 * KIB) return counted(count, unit);
  return count < 10 * KIB * KIB ? `${Math.round(count / KIB)} KiB` : `${Math.round(count / KIB / KIB)} MiB`;
}

/** As in `_transform(512 bytes)`. */
export function callText({ name, size: bytes }: PendingCall): string {
  return `${name}(${bytes === undefined ? '' : counted(bytes, 'byte')})`;
}

/** How an endpoint that has stopped did so. */
export function endingOf({ errorHeard, failed }: Status): string {
  return errorHeard ? 'failed' : failed ? 'closed early' : 'ended';
}

function lostReader({ droppedPipe, outputs }: Endpoint): string {
  const reader = outputs.length === 0 ? droppedPipe?.to : undefined;
  return reader === undefined ? '' : `, since ${titleOf(reader.subject)} ${endingOf(reader.status)}`;
}

function stateOf(endpoint: Endpoint, reason: Reason | undefined): string {
  const { status } = endpoint;
  const { pending } = status;
  const [unread, unwritten] = [size(status.unread, status.readUnit), size(status.unwritten, status.writeUnit)];
  if (reason === 'pending' && pending !== undefined) return `${callText(pending)} ${OWED[pending.owes]}`;
  if (reason === 'unread')
    return (status.unread > 0 ? `holds ${unread} that nobody reads` : 'nobody reads it') + lostReader(endpoint);
  if (reason === 'corked') return `corked, holds ${unwritten}`;
  if (reason === 'writing' && status.remote) return `holds ${unwritten} that the other end has not read`;
  if (reason === 'stopped') return `${endingOf(status)}, and nobody passed that on`;
  if (reason === 'idle') return 'has no data, and has not been ended';
  if (!status.open) return endingOf(status);
  if (status.unread > 0) return `${status.readFull ? 'full,' : 'holds'} ${unread}`;
  if (status.unwritten > 0) return `writing ${unwritten}`;
  return pending === undefined ? 'idle' : `in ${callText(pending)}`;
}

/** The endpoints of the path, and the rest of their pipeline, in the order in which data flows. */
function pipelineOf({ path }: Chain): Endpoint[] {
  const line = [...path];
  const [first, second] = line;
  if (first?.links.some(({ from, to }) => to === first && from === second) === true) line.reverse();
  for (let next; line.length < MAX_STEPS && (next = line[0]?.inputs[0]?.from) && !line.includes(next);)
    line.unshift(next);
  for (let next; line.length < MAX_STEPS && (next = line.at(-1)?.outputs[0]?.to) && !line.includes(next);)
    line.push(next);
  return line.filter((endpoint, index) => endpoint.subject !== line[index + 1]?.subject || endpoint === path.at(-1));
}

export function describeChain(chain: Chain): WaitStep[] {
  const { cause, reason } = chain;
  return pipelineOf(chain)
    .filter((endpoint) => endpoint === cause || endpoint.subject !== cause.subject)
    .map((endpoint): WaitStep => {
      const { subject, status } = endpoint;
      const isCause = endpoint === cause;
      const owing = isCause && reason === 'pending' ? locationOf(status.pending?.method.frame()) : undefined;
      const location = owing ?? locationOf(madeAt(subject.created, subject.constructors));
      return {
        name: titleOf(subject),
        state: stateOf(endpoint, isCause ? reason : undefined),
        ...(location !== undefined && { location }),
        ...(isCause && { cause: true }),
      };
    });
}
