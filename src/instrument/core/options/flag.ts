import {
  EXIT_FINDINGS,
  FAIL_ON,
  type FailOn,
  type Grades,
  MAX_SEED,
  type Mode,
  MODES,
  STRESS_KINDS,
  type StressKind,
  WARNINGS,
} from '../../../report/choices.js';
import type { Config } from '../../../report/config.js';
import { parseGrade } from '../../../report/rule-grades.js';

/** What `IOSAN` says when it is on. */
export interface Flag {
  mode: Mode;
  reports: string[];
  failOn: FailOn;
  exitCode: number;
  stress: boolean;
  /** Default: all. */
  stressKinds?: StressKind[];
  stressPaths?: string[];
  seed?: number;
  baseline?: string;
  suppressions?: string;
  /** `all` prints warnings that are blamed on dependencies in full. */
  warnings: 'own' | 'all';
  plugins: string[];
  grades: Grades;
}

const OFF = ['0', 'false', 'off', 'no'];
const ON = ['1', 'true', 'on', 'yes'];
const WORD = /(?:"[^"]*"|'[^']*'|[^\s"'])+|["']/g;

function fail(problem: string): never {
  throw new Error(`IOSAN: ${problem}`);
}

function oneOf<Word extends string>(key: string, value: string, words: readonly Word[]): Word {
  const word = words.find((known) => known === value.toLowerCase());
  return word ?? fail(`${key} cannot be "${value}". Use ${words.join(', ')}.`);
}

function wholeNumber(key: string, value: string, max: number): number {
  if (/^\d+$/.test(value) && Number(value) <= max) return Number(value);
  return fail(`${key} cannot be "${value}". Use a whole number from 0 to ${max}.`);
}

function fileName(key: string, value: string): string {
  return value === '' ? fail(`${key} needs a file name, as in ${key}=FILE.`) : value;
}

function setStress(flag: Flag, value: string, key: string): void {
  const words = value
    .split(',')
    .map((word) => oneOf(key, word, [...(value.includes(',') ? [] : [...ON, ...OFF]), ...STRESS_KINDS]));
  const kinds = STRESS_KINDS.filter((kind) => words.includes(kind));
  flag.stress = !words.some((word) => OFF.includes(word));
  if (kinds.length > 0) flag.stressKinds = kinds;
}

function setGrade(flag: Flag, value: string): void {
  try {
    flag.grades = { ...flag.grades, ...parseGrade(value) };
  } catch (error) {
    fail((error as Error).message);
  }
}

const OPTIONS: Record<string, (flag: Flag, value: string, key: string) => unknown> = {
  mode: (flag, value, key) => (flag.mode = oneOf(key, value, MODES)),
  report: (flag, value, key) => flag.reports.push(fileName(key, value)),
  'fail-on': (flag, value, key) => (flag.failOn = oneOf(key, value, FAIL_ON)),
  exitcode: (flag, value, key) => (flag.exitCode = wholeNumber(key, value, 255)),
  stress: setStress,
  'stress-path': (flag, value, key) => (flag.stressPaths ??= []).push(fileName(key, value)),
  seed: (flag, value, key) => (flag.seed = wholeNumber(key, value, MAX_SEED)),
  baseline: (flag, value, key) => (flag.baseline = fileName(key, value)),
  suppressions: (flag, value, key) => (flag.suppressions = fileName(key, value)),
  warnings: (flag, value, key) => (flag.warnings = oneOf(key, value, WARNINGS)),
  plugin: (flag, value, key) => flag.plugins.push(fileName(key, value)),
  rule: setGrade,
};

function splitWords(text: string): string[] {
  return (text.match(WORD) ?? []).map((word) =>
    word === '"' || word === "'"
      ? fail(`a ${word} quote is never closed.`)
      : word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'),
  );
}

function applyOption(flag: Flag, word: string): void {
  const [, name = '', value] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  const key = name.toLowerCase();
  const option = Object.hasOwn(OPTIONS, key) ? OPTIONS[key] : undefined;
  if (option === undefined) {
    fail(
      `unknown word "${word}". Start with ${[...ON, ...MODES].join(', ')} (on) or ${OFF.join(', ')} (off). ` +
        `These key=value options may follow: ${Object.keys(OPTIONS).join(', ')}.`,
    );
  }
  option(flag, value ?? (key === 'stress' ? 'on' : ''), key);
}

function configWantsStress({ stress, stressOnly, stressPath, seed }: Config): boolean {
  return stress ?? (stressOnly ?? stressPath ?? seed) !== undefined;
}

/** Reads the value of `IOSAN`: `undefined` means off. Throws on a word that it does not know. A word wins over `config`. */
export function parseFlag(text: string | undefined, config: Config = {}): Flag | undefined {
  const words = splitWords(text ?? '');
  const first = words[0]?.toLowerCase();
  if (first === undefined) return undefined;
  const mode = MODES.find((known) => known === first);
  const flag: Flag = {
    mode: mode ?? config.mode ?? 'log',
    reports: [],
    failOn: config.failOn ?? 'error',
    exitCode: EXIT_FINDINGS,
    stress: false,
    stressKinds: config.stressOnly,
    baseline: config.baseline,
    suppressions: config.suppressions,
    warnings: config.warnings ?? 'own',
    plugins: [],
    grades: {},
  };
  const startsWithSwitch = mode !== undefined || ON.includes(first) || OFF.includes(first);
  for (const word of words.slice(startsWithSwitch ? 1 : 0)) applyOption(flag, word);
  // As with `iosan run --seed` and `--stress-path`, unless `stress` has its own say.
  if (!words.some((word) => /^stress(?:=|$)/i.test(word))) {
    flag.stress = (flag.seed ?? flag.stressPaths) !== undefined || configWantsStress(config);
  }
  flag.seed ??= config.seed;
  flag.stressPaths ??= config.stressPath;
  if (flag.reports.length === 0) flag.reports = config.report ?? [];
  return OFF.includes(first) ? undefined : flag;
}
