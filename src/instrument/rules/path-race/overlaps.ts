import type { ContractError } from '../../../report/contract-error.js';
import { isBoundToFail, isSameFile } from '../../model/file-identity.js';
import type { PathAccess } from '../../core/resources/path-access.js';
import { earlierAccesses } from '../../model/pending-paths.js';
import { describe } from '../shared/path-findings.js';
import { isFollowed, seemsToRetry } from './early-reads.js';
import { reportRace } from './finding.js';
import { noteSecondCursor } from './two-cursors.js';
import { type Verdict, verdictOn } from './verdict.js';

function meet(earlier: PathAccess, later: PathAccess): boolean {
  return isSameFile(earlier, later) && !isBoundToFail(earlier) && !isBoundToFail(later);
}

function emptiesAndStaysOpen({ effect, progress }: PathAccess): boolean {
  return effect === 'overwrite' && progress !== undefined;
}

function judge(earlier: PathAccess, later: PathAccess): Verdict | undefined {
  if (emptiesAndStaysOpen(earlier) && emptiesAndStaysOpen(later)) {
    if (meet(earlier, later)) noteSecondCursor(earlier, later);
    return undefined;
  }
  const reads = later.effect === 'read';
  if (reads && earlier.kind === 'stream' && meet(earlier, later) && isFollowed(earlier, later)) return undefined;
  const verdict = verdictOn(earlier, later);
  if (verdict === undefined || !meet(earlier, later)) return undefined;
  return reads && seemsToRetry(later) ? { ...verdict, severity: 'warning' } : verdict;
}

function stateOf({ kind, effect, fd }: PathAccess): string {
  if (kind === 'call') return 'was pending';
  return fd === undefined ? 'had yet to open it' : effect === 'read' ? 'was still reading' : 'was still writing';
}

/** Judges an access as it begins, and reports the worst of its races. */
export function checkOverlaps(later: PathAccess): ContractError | undefined {
  let worst: [PathAccess, Verdict] | undefined;
  for (const earlier of earlierAccesses(later)) {
    // Appends are no worse for being many.
    if (earlier.effect === 'append' && worst !== undefined) continue;
    const verdict = judge(earlier, later);
    if (verdict !== undefined && (worst === undefined || verdict.severity === 'error')) worst = [earlier, verdict];
    if (verdict?.severity === 'error') break;
  }
  if (worst === undefined) return undefined;
  const [earlier, verdict] = worst;
  const what = `${describe(later)} was called on a file while ${describe(earlier)} ${stateOf(earlier)}.`;
  return reportRace(earlier, later, what, verdict);
}

/** `read` is a word on the command line of a child that is being started, which may never open the file. */
export function checkChildArgument(read: PathAccess): void {
  for (const earlier of earlierAccesses(read)) {
    const verdict = verdictOn(earlier, read);
    if (verdict === undefined || earlier.effect !== 'overwrite' || !meet(earlier, read)) continue;
    const what = `${read.method} was given the name of a file while ${describe(earlier)} ${stateOf(earlier)}.`;
    reportRace(earlier, read, what, {
      ...verdict,
      severity: 'warning',
      harm: 'It can find the file missing or cut short.',
    });
    return;
  }
}
