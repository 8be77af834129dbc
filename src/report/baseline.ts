import { fingerprintOf, frameKey, lineFingerprint, recoverLineKeys, stableFile } from './blame/fingerprint.js';
import { callOf, isSameIdentity } from './blame/identity.js';
import { builtin, existsSync } from './builtins.js';
import type { Finding } from './finding.js';
import { folderOfReport } from './formats/repository-path.js';
import { findUpwards, isWithin, pathFrom, projectRoot } from './project.js';
import { readReport } from './read-report.js';
import { hasBlameMoved, hasSameOtherSide, type Trace, traceOf } from './same-fault.js';

/** A finding of an earlier report, as this run would know it. */
export interface BaselineEntry {
  rule: string;
  identity?: string;
  /** For either severity, and from this run's working folder. */
  fingerprints: string[];
  trace: Trace;
  /** As in `unflushed at src/log.js:7`. Missing for one in another part of the repository, which this run need not meet. */
  label?: string;
}

const { dirname, isAbsolute, resolve } = builtin('node:path');
const SEVERITIES = ['error', 'warning'];

function fileFrom(root: string, origin: string, file: string): string {
  return stableFile(origin === root ? file : pathFrom(root, resolve(origin, file)));
}

function fingerprintsOf(finding: Finding, key: string | undefined, origins: readonly string[], root: string): string[] {
  const { rule, location } = finding;
  const fingerprint = lineFingerprint(finding.fingerprint);
  if (location === undefined) {
    const all = SEVERITIES.map((severity) => fingerprintOf(rule, severity, ''));
    return all.includes(fingerprint) ? all : [fingerprint];
  }
  if (key === undefined) return [fingerprint];
  const files = new Set(origins.map((origin) => fileFrom(root, origin, location.file)));
  return [...files].flatMap((file) => SEVERITIES.map((severity) => fingerprintOf(rule, severity, file, key)));
}

function labelOf({ rule, location }: Finding, origin: string, root: string): string | undefined {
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
  const origins = [...new Set(stated ? [stated] : [...(isWithin(top, beside) ? [beside] : []), top, root])];
  const keys = recoverLineKeys(report.findings);
  return report.findings.map((finding) => {
    const { rule, identity, location } = finding;
    const key = keys.get(finding);
    const origin = origins.find((one) => location && existsSync(resolve(one, location.file))) ?? origins[0] ?? root;
    return {
      rule,
      identity,
      fingerprints: fingerprintsOf(finding, key, origins, root),
      trace: traceOf(finding, (path) => fileFrom(root, origin, path), key && frameKey(key)),
      label: labelOf(finding, origin, root),
    };
  });
}

type Index = Map<string, BaselineEntry[]>;

function indexBy(entries: readonly BaselineEntry[], keysOf: (entry: BaselineEntry) => string[]): Index {
  const index: Index = new Map();
  for (const entry of entries) {
    for (const key of new Set(keysOf(entry))) {
      const others = index.get(key);
      if (others === undefined) index.set(key, [entry]);
      else others.push(entry);
    }
  }
  return index;
}

/** A finding's blamed line is filed as one `role` and its frames as the other, so that each finds only its opposite. */
function linksOf(rule: string, { location, stacks }: Trace, [blamedRole, frameRole]: string[]): string[] {
  const names = (role = '', { file, line, column, key }: NonNullable<Trace['location']>): string[] =>
    [`${line}:${column}`, ...(key === undefined ? [] : [key])].map((place) => `${role} ${rule} ${place} ${file}`);
  return location ? [...names(blamedRole, location), ...stacks.flat().flatMap((one) => names(frameRole, one))] : [];
}

export class Baseline {
  readonly entries: readonly BaselineEntry[];
  #byLine: Index | undefined;
  #byLink: Index | undefined;

  constructor(entries: readonly BaselineEntry[]) {
    this.entries = entries;
  }

  matches(finding: Finding): BaselineEntry[] {
    if (this.entries.length === 0) return [];
    const trace = traceOf(finding);
    const known = this.#atSameLine(finding).filter((entry) => hasSameOtherSide(entry.trace, trace, finding));
    return known.length > 0 ? known : this.#atOtherLines(finding.rule, trace);
  }

  /** Where both sides have an identity, it alone decides: a new bug may have taken over an old one's fingerprint. */
  #atSameLine({ identity, fingerprint }: Finding): BaselineEntry[] {
    this.#byLine ??= indexBy(this.entries, (entry) => [
      ...entry.fingerprints,
      ...(entry.identity ? [callOf(entry.identity)] : []),
    ]);
    const byFingerprint = this.#byLine.get(lineFingerprint(fingerprint)) ?? [];
    if (identity === undefined) return byFingerprint;
    return [
      ...byFingerprint.filter((entry) => entry.identity === undefined),
      ...(this.#byLine.get(callOf(identity)) ?? []).filter((entry) => isSameIdentity(entry.identity ?? '', identity)),
    ];
  }

  #atOtherLines(rule: string, trace: Trace): BaselineEntry[] {
    const index = (this.#byLink ??= indexBy(this.entries, (one) => linksOf(one.rule, one.trace, ['was', 'is'])));
    const linked = new Set(linksOf(rule, trace, ['is', 'was']).flatMap((link) => index.get(link) ?? []));
    return [...linked].filter((entry) => hasBlameMoved(entry.trace, trace));
  }
}
