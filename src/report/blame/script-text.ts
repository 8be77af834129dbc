import { readTextIfThere } from '../builtins.js';

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

/** A text whose lines are counted as V8 counts them. Lines and columns start at 1. */
export class ScriptText {
  readonly text: string;
  #starts: number[] | undefined;
  #lines: string[] | undefined;

  constructor(text: string) {
    this.text = text;
  }

  get lines(): readonly string[] {
    return (this.#lines ??= this.text.split(LINE_BREAK));
  }

  offsetOf(line: number, column: number): number | undefined {
    const starts = this.#lineStarts();
    const start = starts[line - 1];
    if (start === undefined) return undefined;
    return start + column - 1 < (starts[line] ?? this.text.length + 1) ? start + column - 1 : undefined;
  }

  placeOf(offset: number): { line: number; column: number } {
    const starts = this.#lineStarts();
    const index = starts.findLastIndex((start) => start <= offset);
    return { line: index + 1, column: offset - (starts[index] ?? 0) + 1 };
  }

  #lineStarts(): number[] {
    return (this.#starts ??= [0, ...Array.from(this.text.matchAll(LINE_BREAK), (end) => end.index + end[0].length)]);
  }
}

const files = new Map<string, ScriptText | undefined>();

/** A file's text as it was when it was first asked for. */
export function fileText(path: string): ScriptText | undefined {
  if (!files.has(path)) {
    const text = readTextIfThere(path);
    files.set(path, text === undefined ? undefined : new ScriptText(text));
  }
  return files.get(path);
}
