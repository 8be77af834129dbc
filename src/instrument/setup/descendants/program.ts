import { builtin, closeSync, openSync, readSync, statSync } from '../../../report/builtins.js';

/** A child that is about to start. */
export interface Command {
  file: string;
  args: readonly string[];
  cwd?: string;
}

const { delimiter, resolve } = builtin('node:path');

const NODE = /(?:^|[\\/])node(?:js)?(?:\.exe)?$/;
const EXECUTABLE = 0o111;
/** As much of a `#!` line as Linux reads. */
const SHEBANG_BYTES = 256;

function executableAt(...parts: string[]): string | undefined {
  try {
    const file = resolve(...parts);
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && (stats.mode & EXECUTABLE) !== 0 ? file : undefined;
  } catch {
    return undefined;
  }
}

/** The file that the system would run for `name`. */
export function findProgram(name: string, searchPath: string | undefined, cwd = ''): string | undefined {
  const folders = name.includes('/') ? [''] : (searchPath?.split(delimiter) ?? []);
  for (const folder of folders) {
    const file = executableAt(cwd, folder, name);
    if (file !== undefined) return file;
  }
  return undefined;
}

function shebangOf(file: string): string[] {
  try {
    const bytes = Buffer.alloc(SHEBANG_BYTES);
    const fd = openSync(file, 'r');
    try {
      readSync(fd, bytes, 0, SHEBANG_BYTES, 0);
    } finally {
      closeSync(fd);
    }
    return /^#!([^\n\0]*)/.exec(bytes.toString())?.[1]?.trim().split(/\s+/) ?? [];
  } catch {
    return [];
  }
}

/** Node's own options end at the script, which is the first word that is no option and cannot be the value of one. */
function leadingOptions(args: readonly string[]): readonly string[] {
  const end = args.findIndex(
    (word, at) => word === '--' || !(word.startsWith('-') || /^-[^=]+$/.test(args[at - 1] ?? '')),
  );
  return end === -1 ? args : args.slice(0, end);
}

/** The options that the command gives Node, if it starts Node itself or by a `#!` line. */
export function nodeOptionsOf(
  { file, args, cwd }: Command,
  searchPath: string | undefined,
): readonly string[] | undefined {
  if (file === process.execPath || NODE.test(file)) return leadingOptions(args);
  const program = findProgram(file, searchPath, cwd);
  const words = program === undefined ? [] : shebangOf(program);
  const at = words.findIndex((word) => NODE.test(word));
  return at === -1 ? undefined : words.slice(at + 1);
}

/** The values of an option that is written as `--name=value` or as `--name value`. */
export function valuesOf(options: readonly string[], name: RegExp): string[] {
  return options.flatMap((word, at) => {
    const [key = '', value = options[at + 1]] = word.split(/=(.*)/s);
    return name.test(key) && value !== undefined ? [value] : [];
  });
}
