import type picomatch from 'picomatch';
import type { Finding } from './finding.js';
import { nearest } from './nearest.js';
import { isRuleId, type RuleId, rules } from './rules.js';
import { readTextFile } from './text-file.js';
import { UsageError } from './usage-error.js';

/** One line of a suppressions file. */
export interface Suppression {
  rule: RuleId | '*';
  /** A package name or a path glob, with forward slashes. */
  pattern: string;
  /** As in `.iosanignore:3`. */
  source: string;
}

const COMMENT = /(?:^|\s)#.*/s;
const GLOB = /[*?[{]/;
const MAX_SHOWN = 60;

function parseLine(line: string, source: string): Suppression {
  if (/[\0\ufffd]/.test(line)) throw new UsageError(`${source}: this is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  const [, word = '', rest = ''] = /^(\S+)\s*(.*)$/s.exec(line) ?? [];
  const rule = word.toLowerCase().slice(0, MAX_SHOWN);
  if (rule !== '*' && !isRuleId(rule)) {
    const meant = nearest(rule, Object.keys(rules));
    throw new UsageError(`${source}: unknown rule "${word.slice(0, MAX_SHOWN)}". Did you mean "${meant}"?`);
  }
  const pattern = rest
    .replace(/^(["'])(.*)\1$/, '$2')
    .replace(/[\\/]+/g, '/')
    .replace(/^\.?\/|\/$/g, '');
  if (pattern === '') {
    throw new UsageError(`${source}: "${word}" needs a package name or a path glob after it, or * for everywhere.`);
  }
  return { rule, pattern, source };
}

/** Reads lines of `RULE PATTERN  # reason`. */
export function readSuppressions(file: string): Suppression[] {
  // A reason in some code page does no harm.
  return readTextFile(file, { lenient: true })
    .split(/\r\n?|\n/)
    .map((line) => line.replace(COMMENT, '').trim())
    .flatMap((line, index) => (line === '' ? [] : [parseLine(line, `${file}:${index + 1}`)]));
}

/** A pattern stands for a package, a file, or a folder with all that is in it. */
export function matcherFor({ rule, pattern }: Suppression): (finding: Finding) => boolean {
  const glob = GLOB.test(pattern)
    ? (require('picomatch') as typeof picomatch)(
        [pattern, `${pattern}/**`, ...(pattern.includes('/') ? [] : [`**/${pattern}`])],
        { dot: true, nonegate: true },
      )
    : undefined;
  // The literal test comes first: folders such as `[id]` look like globs.
  const matches = (name: string): boolean => `${name}/`.startsWith(`${pattern}/`) || glob?.(name) === true;
  return ({ rule: broken, location }) => {
    if (rule !== '*' && rule !== broken) return false;
    if (pattern === '*' || pattern === '**') return true;
    if (location === undefined) return false;
    // In a workspace, dependencies lie above the working folder, and no wildcard matches `..`.
    const hoisted = location.file.replace(/^(?:\.\.\/)+(?=node_modules\/)/, '');
    return [location.package, location.file, hoisted].some((name) => name !== undefined && matches(name));
  };
}
