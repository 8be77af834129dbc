import { textOf } from '../../../report/builtins.js';

// A 'data' listener that shows progress or takes a hash does not care what later becomes of the chunk.

/** It takes only the chunk's length, it has read the bytes when it returns, or it may do anything. */
type Use = 'counts' | 'reads' | 'keeps';

const FIRST_PARAMETER = /^(?:([\w$]+)\s*=>|(?!async\b)[\w$\s]*\(\s*([\w$]*)\s*[,)])/;
const OPAQUE = /\[native code\]|\barguments\b/;
const DEFERS = /=>|\bfunction\b/;

const uses = new WeakMap<object, Use>();

function readUse(text: string): Use {
  const head = FIRST_PARAMETER.exec(text);
  if (head === null || OPAQUE.test(text)) return 'keeps';
  const name = (head[1] ?? head[2] ?? '').replaceAll('$', '\\$');
  if (name === '') return 'counts';
  const body = text.slice(head[0].length).replace(/^\s*=>/, '');
  const mentions = (pattern: string): number => body.match(new RegExp(pattern, 'g'))?.length ?? 0;
  const chunk = `(?<![\\w$])${name}(?![\\w$])`;
  const ofBytes = mentions(chunk) - mentions(`${chunk}\\.(?:length|byteLength)\\b`);
  if (ofBytes === 0) return 'counts';
  const atOnce = mentions(`\\.update\\(${chunk}\\)|\\+=\\s*${chunk}(?![.[])|${chunk}\\.toString\\(`);
  return atOnce === ofBytes && !DEFERS.test(body) ? 'reads' : 'keeps';
}

function useOf(listener: object): Use {
  if (!uses.has(listener)) uses.set(listener, readUse(textOf(listener)));
  return uses.get(listener) as Use;
}

/** How many of these listeners cannot see a change that another consumer makes. `othersFirst`: pipes precede them. */
export function unaffectedAmong(listeners: readonly object[], othersFirst: boolean): number {
  let mayBeChanged = othersFirst;
  let unaffected = 0;
  for (const listener of listeners) {
    const use = useOf(listener);
    if (use === 'counts' || (use === 'reads' && !mayBeChanged)) unaffected++;
    mayBeChanged ||= use === 'keeps';
  }
  return unaffected;
}
