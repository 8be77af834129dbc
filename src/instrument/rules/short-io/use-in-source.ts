import { type CallText, codeOnly, pastClosing } from './call-text.js';

// A caller that throws on a short count and one that never looks at it make the same calls: a write, then a close.
// Only their source tells them apart. It is read as text, so whatever is not plain to see is `unknown`.

/**
 * - `discarded`: the count is never looked at.
 * - `raises`: it is compared with what was due, and a difference is raised as a failure.
 * - `compared`: it is compared with what was due.
 * - `looped`: the call is in a loop that runs until it has enough, or until a count of 0.
 * - `bounds`: it says how much of the buffer to use.
 */
export type CountUse = 'discarded' | 'raises' | 'compared' | 'looped' | 'bounds' | 'unknown';

/** Stands for a result that is given no name. */
const RESULT = '$count';
const TRANSFER = /(?:read|write)v?(?:Sync|Async)?\)?$/i;
const STATEMENT_BEFORE = /(?:^|[;{})]|\belse|\bvoid|[\w$'\]][ \t]*\n)\s*$/;
const STATEMENT_AFTER = /^(?:\s*(?:[;}]|$)|[ \t]*\n\s*[\w$])/;
const ASSIGNED = /(?:\{([^{}]*)\}|(?<![\w$.#])([\w$.#]+))\s*(?::\s*\w+\s*)?([+-])?=\s*\(?\s*$/;
const DECLARED = /\b(?:const|let)\s+(?:\{[^{}]*\}|[\w$]+)\s*=\s*$/;
const PARAMETERS = /^[^(=]*\(([^)]*)\)|^(?:async\s+)?([\w$]+)\s*=>/;
const COMPARISON = String.raw`(?:[!=]==?|(?<![=<>])[<>]=?(?![<>]))`;
const FAILURE = /\b(?:throw|rej|reject|assert|abort|exit|exitCode|fail|destroy)\b|Error\b|return\s+false/;
const LOOP = /\b(?:while|for|do)\b/;

function pattern(name: string): string {
  return String.raw`(?<![\w$])${name.replace(/[$.]/g, '\\$&')}(?:\)?\.bytes(?:Read|Written))?(?![\w$.])`;
}

function has(code: string, expression: string): boolean {
  return new RegExp(expression).test(code);
}

/** What a condition guards, with its `else` or `?:` branches, given the text from inside the condition on. */
function branchesAfter(text: string): string {
  const choice = /^[^;{?)]*\?[^;]*/.exec(text)?.[0];
  if (choice !== undefined) return choice;
  const body = text.slice(pastClosing(`(${text}`, 0) - 1).trimStart();
  const end = body.startsWith('{') ? pastClosing(body, 0) : body.search(/[;\n]|$/) + 1;
  // After `if (count === due) return;` the next statement is the other branch.
  const leaves = /^[^<>!)]*(?:==|>=)/.test(text) && /\b(?:return|continue)\b/.test(body.slice(0, end));
  const otherwise = (leaves ? /^[^;}]*/ : /^\s*else\b[^;}]*/).exec(body.slice(end))?.[0] ?? '';
  return body.slice(0, end) + otherwise;
}

/** How `code`, which follows the call, uses the variable `name`. `before` leads up to the call. */
function useOfName(name: string, before: string, code: string): CountUse {
  const count = pattern(name);
  if (has(code, String.raw`\b(?:assert[\w.]*|expect|\w*[eE]qual)\((?:[\w$.]+,)?\s*${count}(?!\s*>\s*0)`))
    return 'raises';
  const onTheLeft = String.raw`${count}\s*\)?\s*${COMPARISON}(?!=|\s*(?:0|-1|''|null|undefined)(?![\w.]))`;
  const onTheRight = String.raw`(?<!\b0\s*|[=!])${COMPARISON}\s*${count}`;
  const comparisons = [...code.matchAll(new RegExp(`${onTheLeft}|${onTheRight}`, 'g'))];
  if (comparisons.some(({ index }) => FAILURE.test(branchesAfter(code.slice(index))))) return 'raises';
  if (comparisons.length > 0) return 'compared';
  if (LOOP.test(before)) {
    if (has(code, String.raw`${count}\s*\)?\s*${COMPARISON}\s*(?:0|null)|!${count}|while\s*\(${count}`))
      return 'looped';
    const total = new RegExp(String.raw`([\w$.#]+)\s*[+-]=\s*\(?${count}`).exec(code)?.[1];
    const bounded = total && String.raw`while\s*\([^)]*${pattern(total)}|;\s*${pattern(total)}\s*[<>]`;
    if (bounded && has(before + code, bounded)) return 'looped';
  }
  return has(code, String.raw`[(,]\s*(?!null|e\b|err?\b|error)[\w$.]+,\s*${count}\s*\)`) ? 'bounds' : 'unknown';
}

/** Whether the call's result is that of the function around it. */
export function isReturned({ before, after }: CallText): boolean {
  return /(?:\breturn|=>)\s*$/.test(before) && (STATEMENT_AFTER.test(after) || /^\s*(?:[,)]|\.catch\()/.test(after));
}

/** Other code may use the same name for something else: a variable's life ends with its block, or its function. */
function scopeOf({ before, after }: CallText): string {
  if (DECLARED.test(before) && !/\bfor\s*\([^)]*$/.test(before)) return after.slice(0, pastClosing(`{${after}`, 0) - 1);
  return after.slice(0, after.search(/\n(?:\}|export |function )|$/));
}

export function useOfResult(call: CallText): CountUse {
  const { before, callee } = call;
  const after = scopeOf(call);
  if (STATEMENT_BEFORE.test(before) && STATEMENT_AFTER.test(after))
    return TRANSFER.test(callee) ? 'discarded' : 'unknown';
  const [, fields, variable, adds] = ASSIGNED.exec(before) ?? [];
  if (adds !== undefined) return useOfName(RESULT, before, `${variable} += ${RESULT}${after}`);
  if (variable !== undefined) return useOfName(variable, before, variable + after);
  if (fields === undefined) {
    const then = /^\s*\.then\(/.exec(after)?.[0];
    const handler = then && after.slice(then.length, pastClosing(after, then.length - 1) - 1);
    return handler
      ? useInHandler(handler)
      : useOfName(RESULT, before, `${/[\w.]*\($/.exec(before)?.[0] ?? ''}${RESULT}${after}`);
  }
  return useOfFields(fields, before, after);
}

function useOfFields(fields: string, before: string, after: string): CountUse {
  const [field, alias] = /bytes(?:Read|Written)(?:\s*:\s*([\w$]+))?/.exec(fields) ?? [];
  if (field !== undefined) return useOfName(alias ?? field, before, after);
  return fields.includes('...') ? 'unknown' : 'discarded';
}

/** The use in a `then` handler. */
function useInHandler(text: string): CountUse {
  const [header, list, single] = PARAMETERS.exec(text) ?? [];
  const parameter = (list ?? single)?.trim();
  if (header === undefined || !parameter) return 'unknown';
  const body = text.slice(header.length);
  return parameter.startsWith('{') ? useOfFields(parameter, '', body) : useOfName(parameter, '', body);
}

/** Gives `undefined` for a callback that only passes its arguments on, as that of `util.promisify` does. */
export function useInCallback(callback: object): CountUse | undefined {
  const text = codeOnly(Function.prototype.toString.call(callback));
  const [header, list, single] = PARAMETERS.exec(text) ?? [];
  const parameters = list ?? single;
  if (header === undefined || parameters === undefined || text.includes('[native code]')) return 'unknown';
  if (parameters.includes('...') || /\barguments\b/.test(text)) return undefined;
  const name = /^[^,]*,\s*([\w$]+)/.exec(parameters)?.[1];
  const body = text.slice(header.length);
  return name !== undefined && has(body, pattern(name)) ? useOfName(name, '', body) : 'discarded';
}
