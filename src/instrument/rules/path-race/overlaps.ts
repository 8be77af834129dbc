import { describe } from '../shared/path-findings.js';
import type { Handlers } from '../../core/dispatcher.js';
import { PathAccess } from '../../core/resources/path-access.js';
import { RuleContext } from '../../core/rule-context.js';
import { isBoundToFail, isSameFile } from '../../model/file-identity.js';
import { anyWriterAtWork, earlierAccesses, trackPendingPaths } from '../../model/pending-paths.js';
import { EarlyReads } from './early-reads.js';
import { raceOf } from './finding.js';
import { TornReads } from './torn-reads.js';
import { TwoCursors } from './two-cursors.js';
import { type Verdict, verdictOn } from './verdict.js';

/** A new access is compared with this many on its file, so that thousands in parallel stay cheap. */
const MAX_COMPARED = 16;

function meet(earlier: PathAccess, later: PathAccess): boolean {
  return isSameFile(earlier, later) && !isBoundToFail(earlier) && !isBoundToFail(later);
}

function emptiesAndStaysOpen({ effect, staysOpen }: PathAccess): boolean {
  return effect === 'overwrite' && staysOpen;
}

function stateOf({ by, effect, fd }: PathAccess): string {
  if (by === 'call') return 'was pending';
  return fd === undefined ? 'had yet to open it' : effect === 'read' ? 'was still reading' : 'was still writing';
}

export function overlapsByPath(context: RuleContext): Handlers<'path'> {
  const earlyReads = new EarlyReads(context);
  const tornReads = new TornReads(context);
  const twoCursors = new TwoCursors(context);

  function judge(earlier: PathAccess, later: PathAccess): Verdict | undefined {
    if (emptiesAndStaysOpen(earlier) && emptiesAndStaysOpen(later)) {
      if (meet(earlier, later)) twoCursors.add(earlier, later);
      return undefined;
    }
    const readsStream = later.effect === 'read' && earlier.by === 'stream';
    if (readsStream && meet(earlier, later) && earlyReads.isFollowed(earlier, later)) return undefined;
    const verdict = verdictOn(earlier, later);
    return verdict !== undefined && meet(earlier, later) ? verdict : undefined;
  }

  function worstRaceOf(later: PathAccess): { earlier: PathAccess; verdict: Verdict } | undefined {
    const others = earlierAccesses(later, MAX_COMPARED + 1);
    let worst;
    for (const earlier of others) {
      // Appends are no worse for being many.
      if (earlier.effect === 'append' && worst !== undefined) continue;
      const verdict = judge(earlier, later);
      if (verdict?.severity === 'error') return { earlier, verdict };
      worst ??= verdict && { earlier, verdict };
    }
    if (worst === undefined && others.filter(({ effect }) => effect === 'overwrite').length > MAX_COMPARED)
      context.skipped('a file had so many writers at once that a new call was compared only with the oldest.');
    return worst;
  }

  function checkAccess(later: PathAccess): void {
    if (later.effect === 'remove' || later.effect === 'create') return;
    const race = worstRaceOf(later);
    if (later.effect === 'read') tornReads.noteRead(later, race?.earlier);
    if (race === undefined) return;
    const { earlier, verdict } = race;
    const what = `${describe(later)} was called on a file while ${describe(earlier)} ${stateOf(earlier)}.`;
    const violation = raceOf(earlier, later, what, verdict);
    if (later.effect === 'read' && verdict.severity === 'error') tornReads.add(earlier, later, violation);
    else context.report(later, violation);
  }

  /** `read` is a word on the command line of a child that is being started, which may never open the file. */
  function checkChildArgument(read: PathAccess): void {
    for (const earlier of earlierAccesses(read, MAX_COMPARED)) {
      const verdict = verdictOn(earlier, read);
      if (verdict === undefined || earlier.effect !== 'overwrite' || !meet(earlier, read)) continue;
      const what = `${read.method} was given the name of a file while ${describe(earlier)} ${stateOf(earlier)}.`;
      const harm = 'It can find the file missing or cut short.';
      context.report(read, raceOf(earlier, read, what, { ...verdict, severity: 'warning', harm }));
      return;
    }
  }

  trackPendingPaths();
  context.on('file', {
    'write:call': (call) => call.target.access && twoCursors.noteWrite(call.target.access, call),
    'close:call': ({ target }) => target.access && earlyReads.judge(target.access),
  });
  return {
    'access:call': ({ target }) => checkAccess(target),
    'spawn:call': ({ named }) => anyWriterAtWork() && named().forEach(checkChildArgument),
  };
}
