// The choices that `IOSAN` and the command line share.

export type Mode = 'log' | 'throw' | 'record';
export type FailOn = 'error' | 'warning' | 'never';
/** `own` sums up the warnings that are blamed on dependencies in one line; `all` prints them in full. */
export type Warnings = 'own' | 'all';

/** What the user makes of a rule's findings. */
export type Grade = 'off' | 'warning' | 'error';
/** By rule id. */
export type Grades = Readonly<Record<string, Grade>>;

export type StressKind = 'files' | 'network' | 'timing';

export const STRESS_KINDS: readonly StressKind[] = ['files', 'network', 'timing'];
export const MODES: readonly Mode[] = ['log', 'throw', 'record'];
export const FAIL_ON: readonly FailOn[] = ['error', 'warning', 'never'];
export const GRADES: readonly Grade[] = ['off', 'warning', 'error'];
export const WARNINGS: readonly Warnings[] = ['own', 'all'];

export const MAX_SEED = 2 ** 32 - 1;
/** Seeds that iosan picks lie below this, so that they are short to type. */
export const RANDOM_SEEDS = 1_000_000;

export const DEFAULT_SUPPRESSIONS = '.iosanignore';
export const CONFIG_FILE = 'iosan.config.json';

export const EXIT_USAGE = 2;
export const EXIT_FINDINGS = 66;
export const EXIT_FAULT = 70;
