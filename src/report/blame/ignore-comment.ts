import type { Frame } from '../finding.js';
import { nearest } from '../nearest.js';
import { rules } from '../rules.js';
import { sourceText } from './source-map.js';
import { syntaxOf } from './syntax.js';

/** What `// iosan-ignore RULE: reason` says about a finding. */
export interface IgnoreVerdict {
  ignored: boolean;
  /** Why a comment that was meant for it has no effect, as a sentence. */
  problem?: string;
}

const DIRECTIVE = /(?:\/\/|\/\*+)\s*iosan-ignore(?![\w-])([^:]*?)(?::(.*?))?(?:\*\/|$)/g;
const OPEN_END = /(?:^|[([{,=]|=>)$/;
const MAX_SHOWN = 60;

function judge(rule: string, known: readonly string[], list: string, reason: string): IgnoreVerdict {
  const named: string[] = list.toLowerCase().match(/[^\s,]+/g) ?? [];
  const meant = named.includes(rule) || named.includes('*');
  if (meant && reason.trim() !== '') return { ignored: true };
  const unknown = named.find((word) => !known.includes(word))?.slice(0, MAX_SHOWN);
  if (!meant && named.length > 0 && unknown === undefined) return { ignored: false };
  const misspelt = unknown !== undefined && nearest(unknown, known) === rule;
  const fault = meant
    ? 'gives no reason'
    : misspelt
      ? `names the unknown rule "${unknown}"`
      : 'does not name this rule';
  return {
    ignored: false,
    problem: `The iosan-ignore comment ${fault}, so it has no effect. Write "// iosan-ignore ${rule}: REASON".`,
  };
}

/** Looks at the blamed line and the one above it. `frame` is a place in an original source. `known` has all rules' ids. */
export function ignoreVerdict(rule: string, { file, line }: Frame, known = Object.keys(rules)): IgnoreVerdict {
  const source = sourceText(file);
  if (source === undefined) return { ignored: false };
  const continues = source.lines[line - 1]?.trimStart().startsWith('.') === true;
  const verdicts = [line, line - 1].flatMap((number) => {
    const text = source.lines[number - 1] ?? '';
    return [...text.matchAll(DIRECTIVE)].flatMap(({ index, 1: list = '', 2: reason = '' }) => {
      const offset = source.offsetOf(number, index + 1) ?? 0;
      const inComment = syntaxOf(source, file)?.comments.some(({ start, end }) => start <= offset && offset < end);
      // A comment after a finished statement belongs to that statement, not to the next.
      const reaches = number === line || continues || OPEN_END.test(text.slice(0, index).trim());
      return inComment !== false && reaches ? [judge(rule, known, list, reason)] : [];
    });
  });
  return verdicts.find(({ ignored }) => ignored) ?? verdicts.find(({ problem }) => problem) ?? { ignored: false };
}
