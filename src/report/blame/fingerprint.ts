import { builtin } from '../builtins.js';
import type { Finding, Frame } from '../finding.js';

// Stored baselines hold these hashes, so nothing that goes into one may change.

export const MAX_SNIPPET = 200;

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

/** The `lineKey` of a stored finding, found by trying those that its snippet allows. There is none for some cut lines. */
export function recoverLineKey({ rule, severity, fingerprint, location, snippet }: Finding): string | undefined {
  if (location === undefined) return undefined;
  const { file, line, column } = location;
  const made = (key: string): boolean => fingerprintOf(rule, severity, stableFile(file), key) === fingerprint;
  if (snippet === undefined) return [`${line}:${column}`].find(made);
  const cut = snippet.length === MAX_SNIPPET;
  for (let equalBefore = 0; equalBefore < Math.min(line, 1000); equalBefore++) {
    const keys = [textKey(snippet, equalBefore, column)];
    // The snippet of a cut line has lost the line's indentation.
    for (let indent = 0; cut && equalBefore < 4 && indent < 64; indent++) {
      keys.push(`${snippet}\0${equalBefore}\0${column - indent}`);
    }
    const key = keys.find(made);
    if (key !== undefined) return key;
  }
  return undefined;
}
