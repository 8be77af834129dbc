import { fingerprintOf, recoverLineKey, stableFile } from './blame/fingerprint.js';
import { callOf, isSameIdentity } from './blame/identity.js';
import { builtin, existsSync } from './builtins.js';
import type { Finding } from './finding.js';
import { folderOfReport } from './formats/repository-path.js';
import { findUpwards, isWithin, pathFrom, projectRoot } from './project.js';
import { readReport } from './read-report.js';

/** A finding of an earlier report, as this run would know it. */
export interface BaselineEntry {
  identity?: string;
  /** For either severity, and from this run's working folder. */
  fingerprints: string[];
  /** As in `unflushed at src/log.js:7`. Missing for one in another part of the repository, which this run need not meet. */
  label?: string;
}

const { dirname, isAbsolute, resolve } = builtin('node:path');
const SEVERITIES = ['error', 'warning'];

function fingerprintsOf(finding: Finding, origins: readonly string[], root: string): string[] {
  const { rule, location, fingerprint } = finding;
  if (location === undefined) {
    const all = SEVERITIES.map((severity) => fingerprintOf(rule, severity, ''));
    return all.includes(fingerprint) ? all : [fingerprint];
  }
  const key = recoverLineKey(finding);
  if (key === undefined) return [fingerprint];
  const files = origins.map((origin) =>
    stableFile(origin === root ? location.file : pathFrom(root, resolve(origin, location.file))),
  );
  return [...new Set(files)].flatMap((file) => SEVERITIES.map((severity) => fingerprintOf(rule, severity, file, key)));
}

function labelOf({ rule, location }: Finding, origins: readonly string[], root: string): string | undefined {
  const origin = origins.find((one) => location && existsSync(resolve(one, location.file))) ?? origins[0] ?? root;
  const ours = isWithin(root, origin);
  if (location === undefined) return ours ? rule : undefined;
  const path = resolve(origin, location.file);
  return ours || isWithin(root, path) ? `${rule} at ${pathFrom(root, path)}:${location.line}` : undefined;
}

/** `root` is the folder that this run's paths are relative to. A file that is not in the working folder is sought above it. */
export function readBaseline(name: string, root: string): BaselineEntry[] {
  const file = isAbsolute(name) || existsSync(name) ? name : (findUpwards(name, process.cwd())[0] ?? name);
  const report = readReport(file);
  const stated = folderOfReport(report, root);
  const [top, beside] = [projectRoot(root), dirname(resolve(file))];
  // A report that does not say where it was made comes from the folder that it lies in, from the project's root, or from here.
  const origins = stated === undefined ? [...(isWithin(top, beside) ? [beside] : []), top, root] : [stated];
  return report.findings.map((finding) => ({
    identity: finding.identity,
    fingerprints: fingerprintsOf(finding, origins, root),
    label: labelOf(finding, origins, root),
  }));
}

export class Baseline {
  readonly entries: readonly BaselineEntry[];
  readonly #byKey = new Map<string, BaselineEntry[]>();

  constructor(entries: readonly BaselineEntry[]) {
    this.entries = entries;
    for (const entry of entries) {
      for (const key of [...entry.fingerprints, ...(entry.identity ? [callOf(entry.identity)] : [])]) {
        this.#byKey.set(key, [...(this.#byKey.get(key) ?? []), entry]);
      }
    }
  }

  /** Where both sides have an identity, it alone decides: a new bug may have taken over an old one's fingerprint. */
  matches({ identity, fingerprint }: Finding): BaselineEntry[] {
    const byFingerprint = this.#byKey.get(fingerprint) ?? [];
    if (identity === undefined) return byFingerprint;
    return [
      ...byFingerprint.filter((entry) => entry.identity === undefined),
      ...(this.#byKey.get(callOf(identity)) ?? []).filter((entry) => isSameIdentity(entry.identity ?? '', identity)),
    ];
  }
}
