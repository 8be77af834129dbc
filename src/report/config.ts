import { builtin } from './builtins.js';
import { FAIL_ON, type FailOn, type Grades, MAX_SEED, type Mode, MODES } from './choices.js';
import { STRESS_KINDS, type StressKind, WARNINGS, type Warnings } from './choices.js';
import { DURATION_FORM, parseDuration } from './duration.js';
import { didYouMean } from './nearest.js';
import { gradeOf } from './rule-grades.js';
import { CHANGE_ID } from './stress-log.js';
import { readTextFile } from './text-file.js';
import { causeOf, UsageError } from './usage-error.js';

/** What `iosan.config.json` says, under the names that `iosan run` gives its options. */
export interface Config {
  mode?: Mode;
  report?: string[];
  failOn?: FailOn;
  /** In milliseconds, for each run. */
  timeout?: number;
  stress?: boolean;
  stressOnly?: StressKind[];
  stressPath?: string[];
  seed?: number;
  runs?: number;
  shrink?: boolean;
  /** The ids of the only changes that stress is to make. */
  replay?: string[];
  baseline?: string;
  suppressions?: string;
  warnings?: Warnings;
  plugin?: string[];
  rule?: Grades;
}

/** Where a value stands: under which key, and in the file of which folder. */
interface Place {
  key: string;
  folder: string;
}

/** Gives the option's value, or throws. */
type Reader<Value> = (value: unknown, place: Place) => Value;

const { dirname, isAbsolute, relative, resolve, sep } = builtin('node:path');
const MAX_SHOWN = 60;

function refuse(value: unknown, { key }: Place, advice: string): never {
  throw new UsageError(`"${key}" cannot be ${JSON.stringify(value).slice(0, MAX_SHOWN)}. ${advice}`);
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function oneOf<Word extends string>(words: readonly Word[]): Reader<Word> {
  return (value, place) => {
    if (typeof value !== 'string') return refuse(value, place, `Use ${words.join(', ')}.`);
    const word = words.find((known) => known === value.toLowerCase());
    return word ?? refuse(value, place, `${didYouMean(value, words)} Use ${words.join(', ')}.`);
  };
}

function wholeNumberFrom(min: number): Reader<number> {
  return (value, place) =>
    typeof value === 'number' && Number.isInteger(value) && value >= min && value <= MAX_SEED
      ? value
      : refuse(value, place, `Use a whole number from ${min} to ${MAX_SEED}, without quotes.`);
}

/** A single value stands for a list of one, and an empty list for no option. */
function listOf<Value>(item: Reader<Value>): Reader<Value[] | undefined> {
  return (value, place) => {
    const items: unknown[] = Array.isArray(value) ? value : [value];
    return items.length === 0 ? undefined : items.map((one) => item(one, place));
  };
}

const toggle: Reader<boolean> = (value, place) =>
  typeof value === 'boolean' ? value : refuse(value, place, 'Use true or false, without quotes.');

const name: Reader<string> = (value, place) =>
  typeof value === 'string' && value.trim() !== '' ? value : refuse(value, place, 'Use the name of a file.');

/** A file that Windows users share with others may have either kind of slash. */
const path: Reader<string> = (value, place) => resolve(place.folder, name(value, place).replaceAll('\\', '/'));

const glob: Reader<string> = (value, place) => {
  const pattern = name(value, place);
  if (isAbsolute(pattern)) return pattern;
  const [, way = '', rest = ''] = /^((?:\.\.?\/)*)(.*)$/s.exec(pattern) ?? [];
  const start = resolve(place.folder, way).replaceAll(sep, '/').replace(/\/$/, '');
  return `${start.replace(/[*?[\]{}()!+@|]/g, '\\$&')}/${rest}`;
};

const duration: Reader<number> = (value, place) =>
  (typeof value === 'string' || typeof value === 'number' ? parseDuration(String(value)) : undefined) ??
  refuse(value, place, `Use ${DURATION_FORM}.`);

const changeId: Reader<string> = (value, place) =>
  typeof value === 'string' && CHANGE_ID.test(value) ? value : refuse(value, place, 'Use an id that --shrink printed.');

const grades: Reader<Grades> = (value, place) => {
  if (!isObject(value)) return refuse(value, place, 'Use an object, as in { "unflushed": "warning" }.');
  const entries = Object.entries(value).map(([id, word]) => [
    id.toLowerCase(),
    gradeOf(id, typeof word === 'string' ? word : JSON.stringify(word)),
  ]);
  return Object.fromEntries(entries) as Grades;
};

const READERS: { [Option in keyof Required<Config>]: Reader<Config[Option]> } = {
  mode: oneOf(MODES),
  report: listOf(path),
  failOn: oneOf(FAIL_ON),
  timeout: duration,
  stress: toggle,
  stressOnly: listOf(oneOf(STRESS_KINDS)),
  stressPath: listOf(glob),
  seed: wholeNumberFrom(0),
  runs: wholeNumberFrom(1),
  shrink: toggle,
  replay: listOf(changeId),
  baseline: path,
  suppressions: path,
  warnings: oneOf(WARNINGS),
  plugin: listOf(path),
  rule: grades,
};

/** Each option by its key in the file, which is its long name on the command line. */
const OPTIONS = new Map(
  (Object.keys(READERS) as (keyof Config)[]).map((option) => [option.replace(/[A-Z]/g, '-$&').toLowerCase(), option]),
);

function parse(text: string, folder: string): Config {
  if (text.trim() === '') throw new UsageError('it is empty. Write {} for no options.');
  const json: unknown = JSON.parse(text);
  if (!isObject(json)) throw new UsageError('it must hold one object, as in { "fail-on": "warning" }.');
  const entries = Object.entries(json).flatMap(([key, value]) => {
    if (key === '$schema') return [];
    const option = OPTIONS.get(key);
    if (option === undefined) throw new UsageError(`unknown key "${key}". ${didYouMean(key, [...OPTIONS.keys()])}`);
    const read = READERS[option](value, { key, folder });
    return read === undefined ? [] : [[option, read]];
  });
  return Object.fromEntries(entries) as Config;
}

/** What messages call the file. */
export function configName(file: string): string {
  return relative('', file);
}

/** Reads a config file, and makes its paths absolute. Throws a `UsageError` that names the file and the mistake. */
export function readConfig(file: string): Config {
  const text = readTextFile(configName(file));
  try {
    return parse(text, dirname(file));
  } catch (error) {
    const notJson = `it is not valid JSON, which allows no comments and no trailing commas: ${causeOf(error)}.`;
    throw new UsageError(`${configName(file)}: ${error instanceof UsageError ? error.message : notJson}`);
  }
}
