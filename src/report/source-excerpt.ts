import type { Finding } from './finding.js';

export interface SourceLine {
  /** Padded, so that the numbers of an excerpt line up. */
  number: string;
  text: string;
  blamed: boolean;
}

/** The blamed line with its neighbours. Empty lines at either end are left out. */
export function sourceExcerpt({ location, snippet, context }: Finding): SourceLine[] {
  if (location === undefined || snippet === undefined) return [];
  const { before = [], after = [] } = context ?? {};
  const lines = [...before, snippet, ...after].map((text, index) => ({
    line: location.line - before.length + index,
    // A tab would move with the width of the line number.
    text: text.replaceAll('\t', '  '),
    blamed: index === before.length,
  }));
  const tells = ({ text, blamed }: (typeof lines)[number]): boolean => blamed || text.trim() !== '';
  const shown = lines.slice(lines.findIndex(tells), lines.findLastIndex(tells) + 1);
  const width = String(shown.at(-1)?.line).length;
  return shown.map(({ line, text, blamed }) => ({ number: String(line).padStart(width), text, blamed }));
}

/** As in `> 8 |   out.write(record);`. */
export function sourceLineText({ number, text, blamed }: SourceLine): string {
  return `${blamed ? '>' : ' '} ${number} | ${text}`.trimEnd();
}
