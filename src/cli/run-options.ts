import path from 'node:path';
import type { Config } from '../report/config.js';
import { shellCommand } from '../report/wording.js';

export type RunOptions = Config & Required<Pick<Config, 'mode' | 'failOn' | 'runs' | 'warnings'>>;

export function wantsStress({ stress, stressOnly, stressPath, seed, shrink }: RunOptions): boolean {
  return stress ?? (shrink === true || (stressOnly ?? stressPath ?? seed) !== undefined);
}

/** The command line that does one stressed run again, with every option that bears on how it goes. */
export function replayLine(command: readonly string[], options: RunOptions, seed: number): string {
  const { mode, timeout, stressOnly, stressPath = [], replay, plugin = [], rule = {} } = options;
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
    ...plugin.flatMap((file) => ['--plugin', path.relative('', file)]),
    ...Object.entries(rule).flatMap(([id, grade]) => ['--rule', `${id}=${grade}`]),
    '--',
    ...command,
  ]);
}
