import { lineFingerprint, withOtherSide } from './blame/fingerprint.js';
import type { Finding } from './finding.js';
import { seedNeededBy } from './replay.js';
import { createReport, type Report, type Unchecked } from './report.js';
import { mergeChains } from './waiting.js';

/** A merged report keeps at most this many distinct findings; repeats of those are still counted. */
export const MAX_MERGED_FINDINGS = 100_000;

function compareText(one = '', other = ''): number {
  return Number(one > other) - Number(one < other);
}

/** New before known, errors before warnings, then by place, so that the order does not depend on timing. */
export function byUrgency(one: Finding, other: Finding): number {
  return (
    Number(one.baselined ?? false) - Number(other.baselined ?? false) ||
    compareText(one.severity, other.severity) ||
    compareText(one.location?.file, other.location?.file) ||
    (one.location?.line ?? 0) - (other.location?.line ?? 0) ||
    compareText(one.fingerprint, other.fingerprint)
  );
}

function mergeUnchecked(entries: readonly Unchecked[]): Unchecked[] {
  const counts = new Map<string, number>();
  for (const { reason, count } of entries) counts.set(reason, (counts.get(reason) ?? 0) + count);
  return [...counts].map(([reason, count]) => ({ reason, count }));
}

function addTo(known: Finding, again: Finding): void {
  known.count += again.count;
  if (again.baselined !== true) delete known.baselined;
  if (known.seed !== undefined && seedNeededBy(again) === undefined) {
    known.withoutStress = true;
    delete known.replay;
  }
}

/** Each thread gives a line's plain fingerprint to the first fault that it meets there, so it is given out anew here. */
function mergeLine(fingerprint: string, findings: readonly Finding[]): Finding[] {
  // A known fault keeps the plain fingerprint, and so its alert in code scanning.
  const sides = findings
    .filter(({ otherSide }) => otherSide !== undefined)
    .sort(
      (one, other) =>
        Number(other.baselined ?? false) - Number(one.baselined ?? false) ||
        compareText(one.otherSide?.identity, other.otherSide?.identity),
    );
  const first = sides[0]?.otherSide?.identity;
  const merged = new Map<string, Finding>();
  for (const finding of [...sides, ...findings.filter(({ otherSide }) => otherSide === undefined)]) {
    const side = finding.otherSide?.identity;
    const own = side === undefined || side === first ? fingerprint : withOtherSide(fingerprint, side);
    const known = merged.get(own);
    if (known === undefined) merged.set(own, { ...finding, fingerprint: own });
    else addTo(known, finding);
  }
  return [...merged.values()];
}

/** One report from several: findings with the same line and other side become one, and the counts add up. */
export function mergeReports(reports: readonly Report[]): Report {
  const sum = (part: (report: Report) => number | undefined): number =>
    reports.reduce((total, report) => total + (part(report) ?? 0), 0);
  const byLine = new Map<string, Finding[]>();
  for (const finding of reports.flatMap(({ findings }) => findings)) {
    const line = lineFingerprint(finding.fingerprint);
    if (!byLine.has(line)) byLine.set(line, []);
    byLine.get(line)?.push(finding);
  }
  const findings = [...byLine].flatMap(([line, found]) => mergeLine(line, found)).sort(byUrgency);
  const beyondLimit = findings.splice(MAX_MERGED_FINDINGS).reduce((total, { count }) => total + count, 0);
  const invocations = reports.flatMap((report) => report.invocations ?? []);
  const names = reports.flatMap(({ unfinished }) => unfinished?.names ?? []);
  return createReport({
    checked: {
      processes: sum(({ checked }) => checked.processes),
      subjects: sum(({ checked }) => checked.subjects),
      calls: sum(({ checked }) => checked.calls),
    },
    findings,
    suppressed: sum(({ suppressed }) => suppressed),
    // A line is unused only if no shard used it.
    unusedSuppressions: reports[0]?.unusedSuppressions?.filter((line) =>
      reports.every(({ unusedSuppressions }) => unusedSuppressions?.includes(line)),
    ),
    unusedBaseline: reports[0]?.unusedBaseline?.filter((entry) =>
      reports.every(({ unusedBaseline }) => unusedBaseline?.includes(entry)),
    ),
    dropped: sum(({ dropped }) => dropped) + beyondLimit,
    faults: [...new Set(reports.flatMap(({ faults }) => faults ?? []))],
    unchecked: mergeUnchecked(reports.flatMap(({ unchecked }) => unchecked ?? [])),
    waiting: mergeChains(reports.flatMap(({ waiting }) => waiting ?? [])),
    unfinished: {
      processes: sum(({ unfinished }) => unfinished?.processes),
      workers: sum(({ unfinished }) => unfinished?.workers),
      ...(names.length > 0 && { names }),
    },
    invocations: [...new Map(invocations.map((one) => [JSON.stringify(one), one])).values()],
  });
}
