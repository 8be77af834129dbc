import { builtin } from '../../../report/builtins.js';
import { type Grade, type Mode, RANDOM_SEEDS, STRESS_KINDS, type StressKind } from '../../../report/choices.js';
import { type Config, readConfig } from '../../../report/config.js';
import { findConfig } from '../../../report/find-config.js';
import type { Sink } from '../../../report/finding.js';
import { RUN_VARIABLE, type RunSettings } from '../../../report/run-channel.js';
import { parseFlag } from './flag.js';
import type { Configuration } from './options.js';
import { validateConfiguration } from './validate.js';

function readVariables(): { IOSAN?: string; IOSAN_RUN?: string } {
  const { IOSAN, IOSAN_RUN } = process.env;
  if (IOSAN !== undefined || IOSAN_RUN !== undefined || !('disabled' in process.abort)) return { IOSAN, IOSAN_RUN };
  // The parent of a worker may hold them where the program cannot see them.
  return (process.getBuiltinModule('node:worker_threads').getEnvironmentData(RUN_VARIABLE) as object | undefined) ?? {};
}

/** As they were when the checker started. */
export const variables = readVariables();

const words = parseFlag(variables.IOSAN);
const runVariable = words && variables.IOSAN_RUN;

/** Without `iosan run`, the first process that has a config file or a plugin hands its working folder down in this. */
export const HOME_VARIABLE = 'IOSAN_HOME';

/** Where an ancestor found its config file and its plugins. */
export const inheritedHome = process.env[HOME_VARIABLE] || undefined;

/** `iosan run` reads the file itself, and passes on what a thread needs. */
export const configFile =
  words === undefined || runVariable
    ? undefined
    : (findConfig(process.cwd()) ?? (inheritedHome === undefined ? undefined : findConfig(inheritedHome)));

export const config: Config = configFile === undefined ? {} : readConfig(configFile);

/** What `IOSAN` and the config file said when the checker started, or `undefined` if `IOSAN` was off. */
export const flag = configFile === undefined ? words : parseFlag(variables.IOSAN, config);

/** Set when this thread is under `iosan run`, which then does the printing and decides the exit code. */
export const run = runVariable ? (JSON.parse(runVariable) as RunSettings) : undefined;

/** The folder that paths in findings are relative to. */
export const root = run?.root ?? process.cwd();

/** Without `iosan run`, the first process under stress hands its seed down in this variable. */
export const SEED_VARIABLE = 'IOSAN_SEED';

const inheritedSeed = /^\d+$/.test(process.env[SEED_VARIABLE] ?? '') ? Number(process.env[SEED_VARIABLE]) : undefined;

/** Whether an ancestor speaks for this process about stress. */
export const inheritsStress = inheritedSeed !== undefined;

interface Settings {
  mode: Mode | 'off';
  sinks: readonly Sink[];
  stress: boolean;
  seed: number;
}

export const settings: Settings = {
  mode: flag?.mode ?? 'off',
  sinks: [],
  stress: flag?.stress === true || run?.seed !== undefined,
  // Not Math.random(): under --random-seed, drawing from it would shift the program's own numbers.
  seed: run?.seed ?? flag?.seed ?? inheritedSeed ?? process.hrtime()[1] % RANDOM_SEEDS,
};

/** Which kinds of stress are on for whatever is under stress. */
export const stressKinds: readonly StressKind[] = run?.stressKinds ?? flag?.stressKinds ?? STRESS_KINDS;

/** Globs, from `root`, for the existing files that are stressed although they are opened for update. */
export const stressPaths: readonly string[] = [...(run?.stressPaths ?? []), ...(flag?.stressPaths ?? [])];

const grades = new Map(Object.entries({ ...config.rule, ...run?.grades, ...flag?.grades }));

/** The grade that the user has given a rule, if any. */
export function gradeOf(rule: string): Grade | undefined {
  return grades.get(rule);
}

/** Whether the user has said anything about rules that has to be loaded or checked. */
export const hasRuleOptions = grades.size > 0 || (config.plugin ?? run?.plugins ?? flag?.plugins[0]) !== undefined;

export function isEnabled(): boolean {
  return settings.mode !== 'off';
}

export function configure(configuration: Configuration): void {
  validateConfiguration(configuration);
  const { mode, sink, sinks, stress, seed } = configuration;
  settings.mode = mode ?? settings.mode;
  settings.stress = stress ?? settings.stress;
  settings.seed = seed ?? settings.seed;
  if (sink !== undefined || sinks !== undefined) settings.sinks = [...(sinks ?? []), ...(sink ? [sink] : [])];
}

const INSIDE_ROOT = root + builtin('node:path').sep;

/** A path as findings name it: from `root`, if it lies in there. */
export function fromRoot(path: string): string {
  return path.startsWith(INSIDE_ROOT) ? path.slice(INSIDE_ROOT.length) : path;
}
