import { builtin, statSync } from './builtins.js';
import { didYouMean } from './nearest.js';
import type { PluginRule } from './plugin-types.js';
import type { RuleText } from './rule-text.js';
import { isPluginRuleId } from './rules.js';
import { causeOf, UsageError } from './usage-error.js';

/** A rule, and the file that exports it. */
export interface LoadedRule {
  rule: PluginRule;
  /** Its real path. */
  file: string;
}

const { relative, resolve } = builtin('node:path');

const isText = (value: unknown): boolean => typeof value === 'string' && value.trim() !== '';

/** For each field of a rule: what it must be, and whether a value is that. */
const FIELDS: Record<keyof PluginRule, [wanted: string, holds: (value: unknown) => boolean]> = {
  id: [
    'two lower-case names with a slash between them, as in "team/empty-write"',
    (value) => typeof value === 'string' && isPluginRuleId(value),
  ],
  severity: ['"error" or "warning"', (value) => value === 'error' || value === 'warning'],
  summary: ['a sentence', isText],
  detail: ['a text', (value) => value === undefined || isText(value)],
  advice: ['a sentence', isText],
  party: ['"caller" or "implementer"', (value) => value === undefined || value === 'caller' || value === 'implementer'],
  create: ['a function', (value) => typeof value === 'function'],
};

const LOAD_PROBLEMS: Record<string, string> = {
  ERR_REQUIRE_ASYNC_MODULE: 'it must load before the program starts, so it cannot use top-level await',
  ERR_REQUIRE_ESM: 'this Node cannot require() an ES module. Write the plugin as CommonJS, or use Node 22.12 or later',
};

/** The error for a plugin that cannot be used. */
export function pluginError(file: string, problem: string): UsageError {
  return new UsageError(`cannot use the plugin ${relative('', file)}: ${problem}`);
}

function loadFile(path: string): { file: string; exported: unknown } {
  const load = builtin('node:module').createRequire(path);
  try {
    if (statSync(path, { throwIfNoEntry: false }) === undefined) throw new Error('there is no such file');
    const file = load.resolve(path);
    return { file, exported: load(file) };
  } catch (error) {
    const cause = LOAD_PROBLEMS[String(Object(error).code)] ?? causeOf(error).split('\n')[0];
    throw pluginError(path, `${cause?.replace(/\.$/, '')}.`);
  }
}

function problemOf(rule: unknown): string | undefined {
  if (typeof rule !== 'object' || rule === null) return 'is not what defineRule() gives.';
  const unknown = Object.keys(rule).find((key) => !Object.hasOwn(FIELDS, key));
  if (unknown !== undefined) return `has the unknown field "${unknown}". ${didYouMean(unknown, Object.keys(FIELDS))}`;
  for (const [key, [wanted, holds]] of Object.entries(FIELDS)) {
    const value: unknown = Reflect.get(rule, key);
    if (!holds(value))
      return `needs its "${key}" to be ${wanted}${typeof value === 'string' ? `, not "${value}"` : ''}.`;
  }
  return undefined;
}

/** Loads and checks the rules of these files. A file that is named twice counts once. */
export function loadPlugins(files: readonly string[]): LoadedRule[] {
  const byId = new Map<string, LoadedRule>();
  const seen = new Set<string>();
  for (const name of files) {
    const { file, exported } = loadFile(resolve(name));
    if (seen.has(file)) continue;
    seen.add(file);
    const list: unknown = Array.isArray(exported) ? exported : Object(exported).default;
    if (!Array.isArray(list)) {
      throw pluginError(
        file,
        'it must export a list of rules, with `export default [...]` or `module.exports = [...]`.',
      );
    }
    for (const [index, rule] of (list as PluginRule[]).entries()) {
      const problem = problemOf(rule);
      if (problem !== undefined) throw pluginError(file, `rule ${index + 1} of its list ${problem}`);
      const other = byId.get(rule.id)?.file;
      if (other !== undefined)
        throw pluginError(file, `the id ${rule.id} is taken by a rule in ${relative('', other)}.`);
      byId.set(rule.id, { rule, file });
    }
  }
  return [...byId.values()];
}

export function textOfPluginRule({
  party = 'caller',
  severity,
  summary,
  detail = summary,
  advice,
}: PluginRule): RuleText {
  return { party, severity, summary, detail, fix: advice };
}
