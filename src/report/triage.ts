import { Baseline, type BaselineEntry, readBaseline } from './baseline.js';
import { lineFingerprint } from './blame/fingerprint.js';
import type { Finding } from './finding.js';
import { byUrgency } from './merge.js';
import { createReport, type Report } from './report.js';
import { findSuppressions, matcherFor, readNamedSuppressions, type Suppression } from './suppressions.js';

/** The findings that a project has chosen to live with. */
export interface Allowances {
  suppressions: Suppression[];
  baseline: BaselineEntry[];
}

interface AllowanceFiles {
  suppressions?: string;
  baseline?: string;
  /** Without `suppressions`, read each `.iosanignore` from `root` up to the project's root. */
  discover?: boolean;
}

/** `root` is the folder that paths in findings are relative to. */
export function readAllowances({ suppressions, baseline, discover }: AllowanceFiles, root = process.cwd()): Allowances {
  const found = (): Suppression[] => (discover ? findSuppressions(root) : []);
  return {
    suppressions: suppressions === undefined ? found() : readNamedSuppressions(suppressions, root),
    baseline: baseline === undefined ? [] : readBaseline(baseline, root),
  };
}

/** Tells new findings from suppressed and baselined ones. */
export class Triage {
  readonly #suppressions: (Suppression & { matches: (finding: Finding) => boolean })[];
  readonly #baseline: Baseline;

  constructor({ suppressions, baseline }: Allowances, root?: string) {
    this.#suppressions = suppressions.map((line) => ({ ...line, matches: matcherFor(line, root) }));
    this.#baseline = new Baseline(baseline);
  }

  isSuppressed(finding: Finding): boolean {
    return this.#suppressions.some(({ matches }) => matches(finding));
  }

  isBaselined(finding: Finding): boolean {
    return this.#baseline.matches(finding).length > 0;
  }

  /** Takes the suppressed findings out of a report, with those named in `alsoSuppressed`, and marks the baselined. */
  apply(report: Report, alsoSuppressed?: ReadonlySet<string>): Report {
    const lines = new Set([...(alsoSuppressed ?? [])].map(lineFingerprint));
    const findings = report.findings
      .filter((finding) => !lines.has(lineFingerprint(finding.fingerprint)) && !this.isSuppressed(finding))
      .map((finding): Finding => (this.isBaselined(finding) ? { ...finding, baselined: true } : finding))
      .sort(byUrgency);
    // The lines of a file further up may be there for other packages.
    const unused = this.#suppressions
      .filter(({ matches, folders }) => folders === undefined && !report.findings.some(matches))
      .map(({ source, rule, pattern }) => `${source}: ${rule} ${pattern}`);
    return createReport({
      ...report,
      findings,
      suppressed: (report.suppressed ?? 0) + report.findings.length - findings.length,
      // What an earlier pass took out can no longer be matched, so its verdict on the lines stands.
      unusedSuppressions: report.suppressed || this.#suppressions.length === 0 ? report.unusedSuppressions : unused,
      unusedBaseline: this.#baseline.entries.length === 0 ? report.unusedBaseline : this.#unusedEntries(report),
    });
  }

  #unusedEntries({ findings }: Report): string[] {
    const used = new Set(findings.flatMap((finding) => this.#baseline.matches(finding)));
    return this.#baseline.entries.flatMap((entry) => (used.has(entry) ? [] : (entry.label ?? [])));
  }
}
