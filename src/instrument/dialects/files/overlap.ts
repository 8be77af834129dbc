import type { ContractError } from '../../../report/contract-error.js';
import type { Severity } from '../../../report/finding.js';
import { report } from '../../output/violation.js';
import { counted } from '../../../report/counted.js';
import type { FileCall } from './file-call.js';
import { statOf } from './system.js';
import { dataOf } from './transfer.js';

/** A new call is compared with this many pending ones, so that thousands in parallel stay cheap. */
const MAX_COMPARED = 64;
const LAST_STDIO = 2;

function overlap(firstStart: number, firstLength: number, secondStart: number, secondLength: number): number {
  return Math.min(firstStart + firstLength, secondStart + secondLength) - Math.max(firstStart, secondStart);
}

function sharedCursor(earlier: FileCall, later: FileCall): Severity | undefined {
  const { fd } = later.file;
  const byNode = earlier.caller !== 'program' || later.caller !== 'program';
  // `console.log` beside a logger's own writes: neither can wait for the other.
  if (fd <= LAST_STDIO && byNode) return undefined;
  // A terminal, a serial port or a socket has no cursor that its two directions share.
  if (earlier.writing !== later.writing) return statOf(fd)?.isFile() ? 'warning' : undefined;
  const byStreams = earlier.caller === 'stream' && later.caller === 'stream';
  return later.writing && !byStreams ? 'error' : 'warning';
}

/** How many bytes of the file two positioned writes both cover, if they disagree on them. */
function contested(earlier: FileCall, later: FileCall): number {
  if (earlier.position === undefined || later.position === undefined) return 0;
  if (!earlier.transfer?.writing || !later.transfer?.writing) return 0;
  const length = overlap(earlier.position, earlier.transfer.length, later.position, later.transfer.length);
  if (length <= 0) return 0;
  const shift = later.position - earlier.position;
  const first = dataOf(earlier.transfer).subarray(Math.max(0, shift)).subarray(0, length);
  const second = dataOf(later.transfer).subarray(Math.max(0, -shift)).subarray(0, length);
  return Buffer.compare(first, second) === 0 ? 0 : length;
}

/** How many bytes of memory two reads both fill. */
function sharedMemory(earlier: FileCall, later: FileCall): number {
  const first = earlier.transfer?.parts[0];
  const second = later.transfer?.parts[0];
  if (earlier.writing || later.writing || first === undefined || first.buffer !== second?.buffer) return 0;
  return overlap(first.byteOffset, first.length, second.byteOffset, second.length);
}

function reportPair(
  earlier: FileCall,
  later: FileCall,
  rule: 'concurrent-call' | 'buffer-reused',
  severity: Severity,
  shared: string,
): ContractError | undefined {
  return report(later.file.subject, {
    rule,
    severity,
    message: `${later.describe()} was called while ${earlier.describe()} was pending. ${shared}`,
    blame: [later.stack, earlier.stack],
    stacks: { 'Called at': later.stack, 'Pending since': earlier.stack },
  });
}

/** Judges a new call against those that are pending on its file. */
export function checkOverlap(call: FileCall): ContractError | undefined {
  let compared = 0;
  for (const earlier of call.file.pending) {
    if (++compared > MAX_COMPARED) break;
    if (earlier.position === undefined && call.position === undefined) {
      earlier.cut?.undo();
      call.racing = true;
      call.takeStack();
      const severity = sharedCursor(earlier, call);
      if (severity === undefined) continue;
      return reportPair(earlier, call, 'concurrent-call', severity, 'Both use the cursor, in no set order.');
    }
    const inFile = contested(earlier, call);
    const inMemory = sharedMemory(earlier, call);
    if (inFile <= 0 && inMemory <= 0) continue;
    earlier.cut?.undo();
    call.racing = true;
    call.takeStack();
    return inFile > 0
      ? reportPair(
          earlier,
          call,
          'concurrent-call',
          'error',
          `They put different data in the same ${counted(inFile, 'byte')}.`,
        )
      : reportPair(
          earlier,
          call,
          'buffer-reused',
          'warning',
          `Both fill the same ${counted(inMemory, 'byte')} of memory.`,
        );
  }
  return undefined;
}
