import type { FailOn, Mode, StressKind, Warnings } from '../report/choices.js';
import { shellCommand } from '../report/wording.js';

export interface RunOptions {
  mode: Mode;
  report?: string[];
  failOn: FailOn;
  /** In milliseconds, for each run. */
  timeout?: number;
  stress?: boolean;
  stressOnly?: StressKind[];
  stressPath?: string[];
  seed?: number;
  runs: number;
  shrink?: boolean;
  /** The ids of the only changes that stress is to make. */
  replay?: string[];
  baseline?: string;
  suppressions?: string;
  warnings: Warnings;
}

export function wantsStress({ stress, stressOnly, stressPath, seed, shrink }: RunOptions): boolean {
  return (stress ?? stressOnly ?? stressPath ?? seed ?? shrink) !== undefined;
}

/** The command line that does one stressed run again, with every option that bears on how it goes. */
export function replayLine(command: readonly string[], options: RunOptions, seed: number): string {
  const { mode, timeout, stressOnly, stressPath = [], replay } = options;
  return shellCommand([
    'iosan',
    'run',
    ...(stressOnly === undefined ? ['--stress'] : ['--stress-only', stressOnly.join(',')]),
    '--seed',
    String(seed),
    ...stressPath.flatMap((glob) => ['--stress-path', glob]),
    ...(replay === undefined ? [] : ['--replay', replay.join(',')]),
    ...(mode === 'throw' ? ['--mode', mode] : []),
    ...(timeout === undefined ? [] : ['--timeout', String(timeout / 1000)]),
    '--',
    ...command,
  ]);
}
