import { fingerprintOf, lineFingerprint } from './blame/fingerprint.js';
import { builtin } from './builtins.js';
import type { Finding } from './finding.js';
import { folderOfReport } from './formats/repository-path.js';
import { pathFrom } from './project.js';
import type { Report } from './report.js';

const { isAbsolute, resolve } = builtin('node:path');

function movePaths({ findings, waiting = [] }: Report, from: string, to: string): void {
  const steps = [...findings.flatMap(({ chain }) => chain ?? []), ...waiting.flatMap((wait) => wait.steps)];
  const places = [
    ...[...findings, ...steps].map(({ location }) => location),
    ...findings.map(({ otherSide }) => otherSide),
    ...findings.flatMap(({ stacks }) => stacks.flatMap(({ frames }) => frames)),
  ];
  for (const place of places) {
    if (place === undefined || place.file.startsWith('node:') || isAbsolute(place.file)) continue;
    place.file = pathFrom(to, resolve(from, place.file));
  }
}

/** A fingerprint holds a path from the working folder, so between folders one finding may have two, and two may share one. */
function alignFingerprints(findings: readonly Finding[]): void {
  const byIdentity = new Map<string, string>();
  const files = new Map<string, string>();
  for (const finding of findings) {
    const { severity, identity, location } = finding;
    const file = location?.package ?? location?.file ?? '';
    // Merging tells the faults of one line apart again.
    finding.fingerprint = lineFingerprint(finding.fingerprint);
    if ((files.get(finding.fingerprint) ?? file) !== file)
      finding.fingerprint = fingerprintOf(finding.fingerprint, file);
    files.set(finding.fingerprint, file);
    if (identity === undefined) continue;
    const key = `${severity} ${identity} ${file}`;
    byIdentity.set(key, (finding.fingerprint = byIdentity.get(key) ?? finding.fingerprint));
  }
}

/** Changes reports from other packages of the repository so that they read as if they had been made in `root`. */
export function rebaseReports(reports: readonly Report[], root: string): void {
  const moved = reports.filter((report) => (folderOfReport(report, root) ?? root) !== root);
  if (moved.length === 0) return;
  for (const report of moved) movePaths(report, folderOfReport(report, root) ?? root, root);
  // Those that stay where they were come first, and keep their fingerprints.
  const ordered = new Set([...reports.filter((report) => !moved.includes(report)), ...moved]);
  alignFingerprints([...ordered].flatMap(({ findings }) => findings));
}
