import { counted } from './counted.js';
import type { Finding } from './finding.js';
import type { Report, Unchecked } from './report.js';
import { unprovedWaits } from './waiting.js';

// What a report says as a whole: the last line, and the notes above it.

const MAX_UNUSED_ENTRIES = 10;
const MAX_THREADS_NAMED = 5;
const MAX_UNCHECKED_NAMED = 3;

function listed(parts: readonly string[]): string {
  return parts.length < 2 ? parts.join('') : `${parts.slice(0, -1).join(', ')} and ${parts.at(-1)}`;
}

const were = (count: number): string => (count === 1 ? 'was' : 'were');

/** The new findings by severity, as in `1 error, 2 warnings`. */
function tallyOf(fresh: readonly Finding[]): string {
  const errors = fresh.filter(({ severity }) => severity === 'error').length;
  return `${counted(errors, 'error')}, ${counted(fresh.length - errors, 'warning')}`;
}

function unfinishedText({ unfinished }: Report): string[] {
  const { processes = 0, workers = 0 } = unfinished ?? {};
  const parts = [
    ...(processes > 0 ? [counted(processes, 'process', 'processes')] : []),
    ...(workers > 0 ? [counted(workers, 'worker thread')] : []),
  ];
  return parts.length === 0 ? [] : [`${listed(parts)} ${were(processes + workers)} killed or left running`];
}

/** A reason in a few words: the rule that skipped something, or else the reason's first clause. */
function gistOf({ reason }: Unchecked): string {
  const [, rule] = /^([a-z\d/_.-]+): /.exec(reason) ?? [];
  return rule === undefined ? (reason.split(/[.,:;](?: |$)/)[0] as string) : `some cases of ${rule}`;
}

function uncheckedText(unchecked: readonly Unchecked[]): string[] {
  if (unchecked.length === 0) return [];
  const gists = [...new Set(unchecked.map(gistOf))];
  const others = gists.splice(MAX_UNCHECKED_NAMED).length;
  const named = [...gists, ...(others > 0 ? [`${others} more`] : [])].join('; ');
  return [`${counted(unchecked.length, 'thing')} could not be checked (${named})`];
}

/** Each reason why the findings may not be all that is wrong, in a few words. */
function doubtsOf(report: Report): string[] {
  const { findings, faults = [], dropped = 0, unchecked = [], waiting = [] } = report;
  const waits = unprovedWaits(waiting, findings).reduce((total, { count }) => total + count, 0);
  return [
    ...(waits > 0 ? [`${counted(waits, 'wait')} ${were(waits)} still open`] : []),
    ...uncheckedText(unchecked),
    ...unfinishedText(report),
    ...(dropped > 0 ? [`${counted(dropped, 'occurrence')} went unrecorded`] : []),
    ...(faults.length > 0 ? [`iosan had ${counted(faults.length, 'internal fault')}`] : []),
  ];
}

/** The totals in one line, with how much was checked and what was not. */
export function summaryOf(report: Report): string {
  const { checked, findings, suppressed = 0, unfinished } = report;
  const doubts = listed(doubtsOf(report));
  if (checked.processes + checked.subjects + findings.length === 0) {
    return `no Node process was checked${doubts && `, and ${doubts}`}.`;
  }
  const fresh = findings.filter(({ baselined }) => baselined !== true);
  const known = findings.length - fresh.length;
  const tally = [
    fresh.length > 0 ? tallyOf(fresh) : `no ${known > 0 ? 'new ' : ''}findings`,
    ...(known > 0 ? [`${known} in the baseline`] : []),
    ...(suppressed > 0 ? [`${suppressed} suppressed`] : []),
  ].join(', ');
  const calls = `${unfinished === undefined ? '' : 'at least '}${counted(checked.calls, 'call')}`;
  const subjects = counted(checked.subjects, 'stream or file', 'streams and files');
  const processes = counted(checked.processes, 'process', 'processes');
  const caveat = doubts && `${fresh.length > 0 ? '. Also,' : ', but'} ${doubts}`;
  return `${tally}${caveat}. Checked ${calls} on ${subjects} in ${processes}.`;
}

/** What went wrong in iosan, so that findings may be missing. These fail a run. */
export function gapsOf({ dropped = 0, faults = [] }: Report): string[] {
  const limit = `the limit on distinct findings was reached, and ${counted(dropped, 'more occurrence')} went unrecorded.`;
  return [...(dropped > 0 ? [limit] : []), ...faults.map((fault) => `internal fault: ${fault}`)];
}

function namesText(names: readonly string[]): string {
  const more = names.length - MAX_THREADS_NAMED;
  return names.length === 0
    ? ''
    : `: ${listed(more > 0 ? [...names.slice(0, MAX_THREADS_NAMED), `${more} more`] : names)}`;
}

/** What iosan could not look at. These fail no run. */
export function blindSpotsOf(report: Report): string[] {
  return [
    ...(report.unchecked ?? []).map(
      ({ reason, count }) => `not checked${count > 1 ? ` (${count} times)` : ''}: ${reason}`,
    ),
    ...unfinishedText(report).map(
      (text) =>
        `${text}${namesText(report.unfinished?.names ?? [])}. Findings up to then are kept, but the last totals and the checks at exit are missing.`,
    ),
  ];
}

function unusedBaselineNotes({ unusedBaseline = [] }: Report): string[] {
  const notes = unusedBaseline
    .slice(0, MAX_UNUSED_ENTRIES)
    .map((entry) => `in the baseline, but did not occur: ${entry}`);
  const more = unusedBaseline.length - notes.length;
  return more > 0 ? [...notes, `${more} more in the baseline did not occur. A JSON report lists them all.`] : notes;
}

/** All that a reader should know besides the findings. */
export function notesOf(report: Report): string[] {
  const unused = (report.unusedSuppressions ?? []).map((line) => `unused suppression at ${line}`);
  return [...gapsOf(report), ...blindSpotsOf(report), ...unused, ...unusedBaselineNotes(report)];
}

export function writtenNote(file: string): string {
  return `wrote the report ${file}`;
}
