import type { Finding } from './finding.js';
import { byUrgency } from './merge.js';
import { readReport } from './read-report.js';
import { createReport, type Report } from './report.js';
import { matcherFor, readSuppressions, type Suppression } from './suppressions.js';

/** The findings that a project has chosen to live with. */
export interface Allowances {
  suppressions: Suppression[];
  /** Fingerprints. */
  baseline: string[];
}

export function readAllowances({ suppressions, baseline }: { suppressions?: string; baseline?: string }): Allowances {
  return {
    suppressions: suppressions === undefined ? [] : readSuppressions(suppressions),
    baseline: baseline === undefined ? [] : readReport(baseline).findings.map(({ fingerprint }) => fingerprint),
  };
}

/** Tells new findings from suppressed and baselined ones. */
export class Triage {
  readonly #suppressions: (Suppression & { matches: (finding: Finding) => boolean })[];
  readonly #baseline: ReadonlySet<string>;

  constructor({ suppressions, baseline }: Allowances) {
    this.#suppressions = suppressions.map((suppression) => ({ ...suppression, matches: matcherFor(suppression) }));
    this.#baseline = new Set(baseline);
  }

  isSuppressed(finding: Finding): boolean {
    return this.#suppressions.some(({ matches }) => matches(finding));
  }

  isBaselined({ fingerprint }: Finding): boolean {
    return this.#baseline.has(fingerprint);
  }

  /** Takes the suppressed findings out of a report, with those named in `alsoSuppressed`, and marks the baselined. */
  apply(report: Report, alsoSuppressed?: ReadonlySet<string>): Report {
    const findings = report.findings
      .filter((finding) => !alsoSuppressed?.has(finding.fingerprint) && !this.isSuppressed(finding))
      .map((finding): Finding => (this.isBaselined(finding) ? { ...finding, baselined: true } : finding))
      .sort(byUrgency);
    const unused = this.#suppressions
      .filter(({ matches }) => !report.findings.some(matches))
      .map(({ source, rule, pattern }) => `${source}: ${rule} ${pattern}`);
    return createReport({
      ...report,
      findings,
      suppressed: (report.suppressed ?? 0) + report.findings.length - findings.length,
      // What an earlier pass took out can no longer be matched, so its verdict on the lines stands.
      unusedSuppressions: report.suppressed || this.#suppressions.length === 0 ? report.unusedSuppressions : unused,
    });
  }
}
