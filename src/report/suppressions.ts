import type picomatch from 'picomatch';
import { builtin, existsSync } from './builtins.js';
import { DEFAULT_SUPPRESSIONS } from './choices.js';
import type { Finding } from './finding.js';
import { nearest } from './nearest.js';
import { findUpwards, isWithin, packageAround, pathFrom, projectRoot } from './project.js';
import { isPluginRuleId, isRuleId, rules } from './rules.js';
import { readTextFile } from './text-file.js';
import { UsageError } from './usage-error.js';

/** One line of a suppressions file. */
export interface Suppression {
  /** A rule's id, or `*`. */
  rule: string;
  /** A package name or a path glob, with forward slashes. */
  pattern: string;
  /** As in `.iosanignore:3`. */
  source: string;
  /** Set for a file above the working folder: the folders that its paths may start from. */
  folders?: string[];
}

const { dirname, resolve } = builtin('node:path');
const COMMENT = /(?:^|\s)#.*/s;
const PATH = /[\\/*]|\.\w+$/;
const GLOB = /[*?[{]/;
const MAX_SHOWN = 60;

function parseLine(line: string, source: string): Suppression {
  if (/[\0\ufffd]/.test(line)) throw new UsageError(`${source}: this is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  const [, word = '', rest = ''] = /^(\S+)\s*(.*)$/s.exec(line) ?? [];
  const rule = word.toLowerCase().slice(0, MAX_SHOWN);
  // A stored report is read without its plugins, so any such id passes. A wrong one shows as an unused suppression.
  const isOfPlugin = isPluginRuleId(word.toLowerCase()) && rest !== '' && !isRuleId(rest.toLowerCase());
  if (rule !== '*' && !isRuleId(rule) && !isOfPlugin) {
    const meant = nearest(rule, Object.keys(rules));
    // A word that stands alone and is no slip of a rule's name is a folder or a package.
    if (PATH.test(word) || (rest === '' && !meant.startsWith(rule.slice(0, 4)))) {
      const shown = (isRuleId(rest.toLowerCase()) ? word : line).slice(0, MAX_SHOWN);
      throw new UsageError(
        `${source}: "${shown}" lacks a rule before it. Write "RULE ${shown}", or "* ${shown}" for every rule.`,
      );
    }
    throw new UsageError(`${source}: unknown rule "${word.slice(0, MAX_SHOWN)}". Did you mean "${meant}"?`);
  }
  const pattern = rest
    .replace(/^(["'])(.*)\1$/, '$2')
    .replace(/[\\/]+/g, '/')
    .replace(/^\.?\/|\/$/g, '');
  if (pattern === '') {
    throw new UsageError(`${source}: "${word}" needs a package name or a path glob after it, or * for everywhere.`);
  }
  return { rule: word.toLowerCase(), pattern, source };
}

/** Reads lines of `RULE PATTERN  # reason`. */
export function readSuppressions(file: string, name = file): Suppression[] {
  // A reason in some code page does no harm.
  return readTextFile(file, { lenient: true })
    .split(/\r\n?|\n/)
    .map((line) => line.replace(COMMENT, '').trim())
    .flatMap((line, index) => (line === '' ? [] : [parseLine(line, `${name}:${index + 1}`)]));
}

/** The lines of each `.iosanignore` from `root` up to the project's root. A file's paths start from its own folder. */
export function findSuppressions(root: string): Suppression[] {
  return findUpwards(DEFAULT_SUPPRESSIONS, root).flatMap((file) => {
    const lines = readSuppressions(file, pathFrom(root, file));
    return dirname(file) === root ? lines : lines.map((line) => ({ ...line, folders: [dirname(file)] }));
  });
}

/** The paths in a file that the user names start from `root`, and also from the file's own folder if that is above it. */
export function readNamedSuppressions(file: string, root: string): Suppression[] {
  const folder = dirname(resolve(file));
  const above = folder !== root && isWithin(folder, root) && isWithin(projectRoot(root), folder);
  return readSuppressions(file).map((line) => (above ? { ...line, folders: [root, folder] } : line));
}

/** The project as a whole is no workspace. */
function workspaceName(path: string, root: string): string | undefined {
  const home = packageAround(path);
  return home === undefined || isWithin(home.folder, projectRoot(root)) ? undefined : home.name;
}

/** A pattern stands for a package, a file, or a folder with all that is in it. Findings' paths are relative to `root`. */
export function matcherFor(suppression: Suppression, root = process.cwd()): (finding: Finding) => boolean {
  const { rule, pattern, folders = [root] } = suppression;
  // Where a folder and a workspace have one name, the folder is meant.
  const isPath = folders.some((folder) => existsSync(resolve(folder, pattern)));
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
    const path = resolve(root, location.file);
    const files = folders.map((folder) => (folder === root ? location.file : pathFrom(folder, path)));
    // In a workspace, dependencies lie above the working folder, and no wildcard matches `..`.
    const hoisted = location.file.replace(/^(?:\.\.\/)+(?=node_modules\/)/, '');
    const owner = location.package ?? (isPath ? undefined : workspaceName(path, root));
    const names = [owner, ...files, hoisted.startsWith('node_modules/') ? hoisted : undefined];
    return names.some((name) => name !== undefined && matches(name));
  };
}
