import { userFrame } from '../../../report/blame/origin.js';
import { counted } from '../../../report/counted.js';
import type { Severity } from '../../../report/finding.js';
import { startAlike } from '../../core/chunk.js';
import type { Handlers } from '../../core/dispatcher.js';
import { isExiting } from '../../core/exit.js';
import { type DescriptorCall, type Overlap, overlap } from '../../core/resources/file.js';
import { RuleContext } from '../../core/rule-context.js';
import { reportOverlap } from '../shared/file-findings.js';

const rule = 'concurrent-call';
const LAST_STDIO = 2;

/** An 'exit' listener or a `flushSync()` cannot wait. To write past the pending call is the best that a logger can do. */
function isLastFlush(call: DescriptorCall): boolean {
  return isExiting() || /flush\w*sync/i.test(userFrame(call.takeStack())?.function ?? '');
}

function sharedCursor(earlier: DescriptorCall, later: DescriptorCall): Severity | undefined {
  const byNode = earlier.caller !== 'program' || later.caller !== 'program';
  // `console.log` beside a logger's own writes: neither can wait for the other.
  if (later.file.fd <= LAST_STDIO && byNode) return undefined;
  // A terminal, a serial port or a socket has no cursor that its two directions share.
  if (earlier.writing !== later.writing) return later.file.isRegular() ? 'warning' : undefined;
  // As by path, each record stays whole and only their order is open.
  if (earlier.appendsRecord && later.appendsRecord) return 'warning';
  const byStreams = earlier.caller === 'stream' && later.caller === 'stream';
  return later.writing && !byStreams && !isLastFlush(later) ? 'error' : 'warning';
}

/** How many bytes of the file two positioned writes both cover, if they disagree on them. */
function contested(earlier: DescriptorCall, later: DescriptorCall): number {
  if (earlier.position === undefined || later.position === undefined || !earlier.writing || !later.writing) return 0;
  const length = overlap(earlier.position, earlier.length ?? 0, later.position, later.length ?? 0);
  if (length <= 0) return 0;
  const shift = later.position - earlier.position;
  return startAlike(earlier.data().subarray(Math.max(0, shift)), later.data().subarray(Math.max(0, -shift)))
    ? 0
    : length;
}

/** Judges `later`, which is made while `earlier` is pending on the same descriptor. */
export function concurrentCalls(earlier: DescriptorCall, later: DescriptorCall): Overlap | undefined {
  if (earlier.position === undefined && later.position === undefined) {
    const severity = sharedCursor(earlier, later);
    return severity && reportOverlap(earlier, later, { rule, severity }, 'Both use the cursor, in no set order.');
  }
  const bytes = contested(earlier, later);
  if (bytes === 0) return undefined;
  const shared = `They put different data in the same ${counted(bytes, 'byte')}.`;
  return reportOverlap(earlier, later, { rule, severity: 'error' }, shared);
}

export function overlapsOnFiles(_context: RuleContext): Handlers<'file'> {
  return {};
}
