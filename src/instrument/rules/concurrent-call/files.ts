import { packageAt } from '../../../report/blame/callers.js';
import { userFrame } from '../../../report/blame/origin.js';
import { constants } from '../../../report/builtins.js';
import { counted } from '../../../report/counted.js';
import type { Severity } from '../../../report/grades.js';
import { roleOf } from '../../../report/libraries.js';
import { startAlike } from '../../core/chunk.js';
import { statOf } from '../../core/descriptor-state.js';
import type { Handlers } from '../../core/dispatcher.js';
import { type Exit, isExiting, onExit } from '../../core/exit.js';
import { type DescriptorCall, shareCursor, sharedRange } from '../../core/resources/file.js';
import { RuleContext, type RuleViolation } from '../../core/rule-context.js';
import { comparePending, overlapOf } from '../shared/file-findings.js';
import { HeldFindings } from '../shared/held-findings.js';

const LAST_STDIO = 2;
const AT_CURSOR = 'Both use the cursor, in no set order.';

function appendsRecord({ method, target }: DescriptorCall): boolean {
  return method.includes('appendFile') && target.has(constants.O_APPEND);
}

/** An 'exit' listener or a logger's final flush cannot wait. To write past the pending call is the best that it can do. */
function isLastFlush(call: DescriptorCall): boolean {
  return isExiting() || (call.form === 'sync' && roleOf(packageAt(userFrame(call.takeStack()))) === 'log writer');
}

function severityAtCursor(earlier: DescriptorCall, later: DescriptorCall): Severity | undefined {
  const byNode = earlier.caller !== 'program' || later.caller !== 'program';
  // `console.log` beside a logger's own writes: neither can wait for the other.
  if (later.target.fd <= LAST_STDIO && byNode) return undefined;
  // A terminal, a serial port or a socket has no cursor that its two directions share.
  if (earlier.writing !== later.writing) return statOf(later.target.fd)?.isFile() ? 'warning' : undefined;
  // As by path, each record stays whole and only their order is open.
  if (appendsRecord(earlier) && appendsRecord(later)) return 'warning';
  const byStreams = earlier.caller === 'stream' && later.caller === 'stream';
  return later.writing && !byStreams && !isLastFlush(later) ? 'error' : 'warning';
}

/** How many bytes of the file two positioned writes both cover, if they disagree on them. */
function contested(earlier: DescriptorCall, later: DescriptorCall): number {
  const length = sharedRange(earlier, later);
  if (length === 0) return 0;
  const shift = (later.position as number) - (earlier.position as number);
  const from = (call: DescriptorCall, start: number): Uint8Array =>
    (call.bytes() as Uint8Array).subarray(Math.max(0, start));
  return startAlike(from(earlier, shift), from(later, -shift)) ? 0 : length;
}

export function overlapsOnFiles(context: RuleContext): Handlers<'file'> {
  /**
   * The synchronous writes that went past each pending write. If the process exits before it learns that write's result,
   * they were its last flush, and are only warnings.
   */
  const overtaken = new Map<DescriptorCall, HeldFindings>();

  function reportOvertaking(earlier: DescriptorCall, grade: Pick<RuleViolation, 'severity' | 'late'>): void {
    overtaken.get(earlier)?.report(grade);
    overtaken.delete(earlier);
  }

  function warnOfLastFlushes({ early }: Exit): void {
    if (early !== 'file')
      for (const call of overtaken.keys()) reportOvertaking(call, { severity: 'warning', late: true });
  }

  function judge(earlier: DescriptorCall, later: DescriptorCall): boolean {
    const severity = shareCursor(earlier, later) ? severityAtCursor(earlier, later) : undefined;
    const bytes = contested(earlier, later);
    if (bytes > 0) {
      context.report(
        later.target,
        overlapOf(earlier, later, 'error', `They put different data in the same ${counted(bytes, 'byte')}.`),
      );
    } else if (severity === 'error' && later.form === 'sync') {
      const held = overtaken.get(earlier) ?? new HeldFindings(context);
      held.add(later.target.subject, overlapOf(earlier, later, severity, AT_CURSOR));
      overtaken.set(earlier, held);
      onExit(warnOfLastFlushes);
    } else if (severity !== undefined) {
      context.report(later.target, overlapOf(earlier, later, severity, AT_CURSOR));
    }
    return bytes > 0 || severity !== undefined;
  }

  function check(call: DescriptorCall): void {
    // A read that names its position gets in nobody's way.
    if (call.target.pending.size > 0 && (call.writing || call.position === undefined))
      comparePending(context, call, (earlier) => judge(earlier, call));
  }

  return {
    'read:call': check,
    'write:call': check,
    'write:settle': (call) => overtaken.size > 0 && reportOvertaking(call, { severity: 'error' }),
  };
}
