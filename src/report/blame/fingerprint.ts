import { builtin } from '../builtins.js';
import type { Finding, Frame } from '../finding.js';

// Stored baselines hold these hashes, so nothing that goes into one may change.

export const MAX_SNIPPET = 200;
const SPARE_TRIES = 300_000;

export function fingerprintOf(...parts: string[]): string {
  return builtin('node:crypto').createHash('sha256').update(parts.join('\0')).digest('hex').slice(0, 16);
}

/** A long line, as in minified code, is cut to the part around the column. */
export function excerpt(line: string, column: number): string {
  if (line.length <= MAX_SNIPPET) return line.trimEnd();
  const start = Math.max(0, column - MAX_SNIPPET / 4);
  return line.slice(start, start + MAX_SNIPPET);
}

/** Where a dependency is installed differs between machines and package managers. */
export function stableFile(file: string): string {
  return file.replace(/^(?:.*\/)?node_modules\//, '');
}

function textKey(text: string, equalBefore: number, column: number): string {
  const inText = column - (text.length - text.trimStart().length);
  return `${excerpt(text.trim(), inText)}\0${equalBefore}\0${inText}`;
}

/** Names a line by its text and by how many equal lines precede it, so that it may move or be indented. */
export function lineKey(lines: readonly string[] | undefined, { line, column }: Frame): string {
  if (lines === undefined) return `${line}:${column}`;
  const text = lines[line - 1] ?? '';
  const trimmed = text.trim();
  return textKey(text, lines.slice(0, line - 1).filter((other) => other.trim() === trimmed).length, column);
}

/** A `lineKey` as a frame holds it: a hash of the text and the column, and the number of equal lines above. */
export function frameKey(key: string): string | undefined {
  const parts = key.split('\0');
  const [equalBefore] = parts.splice(-2, 1);
  return parts.length === 0 ? undefined : `${fingerprintOf(...parts).slice(0, 8)}-${equalBefore}`;
}

/** What the `frameKey`s of equal lines have in common. */
export function textOfKey(key: string): string {
  return key.replace(/-.*/, '');
}

/** The fingerprint of a further fault on a line that has a finding already. */
export function withOtherSide(fingerprint: string, otherSide: string): string {
  return `${fingerprint}+${fingerprintOf(otherSide).slice(0, 8)}`;
}

/** What the fingerprints of a rule's findings on one line have in common. */
export function lineFingerprint(fingerprint: string): string {
  return fingerprint.replace(/\+[0-9a-f]{8}$/, '');
}

/** The `lineKey`s that a stored finding's snippet allows, likeliest first. */
function* possibleKeys({ location, snippet }: Finding): Generator<string, void> {
  if (location === undefined) return;
  const { line, column } = location;
  if (snippet === undefined) return yield `${line}:${column}`;
  const cut = snippet.length === MAX_SNIPPET;
  for (let equalBefore = 0; equalBefore < Math.min(line, 1000); equalBefore++) {
    yield textKey(snippet, equalBefore, column);
    // The snippet of a cut line has lost the line's indentation.
    for (let indent = 0; cut && equalBefore < 4 && indent < 64; indent++) {
      yield `${snippet}\0${equalBefore}\0${column - indent}`;
    }
  }
}

function isKeyOf({ rule, severity, location, fingerprint }: Finding, key: string): boolean {
  return fingerprintOf(rule, severity, stableFile(location?.file ?? ''), key) === lineFingerprint(fingerprint);
}

/**
 * The `lineKey`s of stored findings, found by trying. There is none for some cut lines. The findings take turns and
 * share a number of tries, so those that have no key neither take long nor crowd out the others.
 */
export function recoverLineKeys(findings: readonly Finding[]): Map<Finding, string> {
  const found = new Map<Finding, string>();
  let open = findings.map((finding) => ({ finding, keys: possibleKeys(finding) }));
  for (let tries = SPARE_TRIES + findings.length; tries > 0 && open.length > 0; tries -= open.length) {
    open = open.filter(({ finding, keys }) => {
      const { value: key } = keys.next();
      if (key !== undefined && isKeyOf(finding, key)) found.set(finding, key);
      return key !== undefined && !found.has(finding);
    });
  }
  return found;
}
