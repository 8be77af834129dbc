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

/** One report from several: findings with the same fingerprint become one, and the counts add up. */
export function mergeReports(reports: readonly Report[]): Report {
  const sum = (part: (report: Report) => number | undefined): number =>
    reports.reduce((total, report) => total + (part(report) ?? 0), 0);
  const merged = new Map<string, Finding>();
  for (const finding of reports.flatMap(({ findings }) => findings)) {
    const known = merged.get(finding.fingerprint);
    if (known === undefined) merged.set(finding.fingerprint, { ...finding });
    else addTo(known, finding);
  }
  const findings = [...merged.values()].sort(byUrgency);
  const beyondLimit = findings.splice(MAX_MERGED_FINDINGS).reduce((total, { count }) => total + count, 0);
  const invocations = reports.flatMap((report) => report.invocations ?? []);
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
    },
    invocations: [...new Map(invocations.map((one) => [JSON.stringify(one), one])).values()],
  });
}
