import { spawn as nodeSpawn } from 'node:child_process';
import { constants } from 'node:os';
import type CrossSpawn from 'cross-spawn';
import { REGISTER, RunEnvironment } from '../instrument/setup/descendants/environment.js';
import { writeShim } from '../instrument/setup/descendants/shim.js';
import type { Mode } from '../report/choices.js';
import { RUN_VARIABLE, type RunSettings } from '../report/run-channel.js';
import type { SignalRelay } from './signals.js';

// As shells have it.
const EXIT_CANNOT_RUN = 126;
const EXIT_NOT_FOUND = 127;
const EXIT_SIGNAL_BASE = 128;

/** Only Windows needs help to run a `.cmd` file, such as npm. */
const spawn = process.platform === 'win32' ? (require('cross-spawn') as typeof CrossSpawn) : nodeSpawn;

export const PRELOAD = `--require "${REGISTER.replace(/["\\]/g, '\\$&')}"`;

export interface Outcome {
  code: number;
  /** Why the command never started. */
  problem?: string;
}

export function exitCodeOf(signal: NodeJS.Signals): number {
  return EXIT_SIGNAL_BASE + constants.signals[signal];
}

/** Ours comes first, so that it sees the streams that the user's own preloads make. */
function nodeOptions(): string {
  return [PRELOAD, process.env.NODE_OPTIONS].filter(Boolean).join(' ');
}

function refusal(program: string, { code, message }: NodeJS.ErrnoException): Outcome {
  if (code === 'ENOENT') return { code: EXIT_NOT_FOUND, problem: `cannot run "${program}": command not found.` };
  const cause = code === 'EACCES' ? 'permission denied, or it is not executable' : message;
  return { code: EXIT_CANNOT_RUN, problem: `cannot run "${program}": ${cause}.` };
}

/** Runs the command once, with every Node process under it checked. */
export function launch(
  command: readonly string[],
  mode: Mode,
  run: RunSettings,
  relay: SignalRelay,
  stdio: 'inherit' | 'ignore' = 'inherit',
): Promise<Outcome> {
  const [program = '', ...args] = command;
  const environment = new RunEnvironment(mode, JSON.stringify({ ...run, pid: process.pid }));
  const variables = { IOSAN: mode, [RUN_VARIABLE]: environment.run, NODE_OPTIONS: nodeOptions() };
  const env = environment.forCommand({ file: program, args }, { ...process.env, ...variables });
  writeShim(environment);
  return new Promise<Outcome>((resolve, reject) => {
    relay.child = spawn(program, args, { env, stdio })
      .on('error', reject)
      .on('exit', (code, signal) => resolve({ code: signal === null ? (code ?? 0) : exitCodeOf(signal) }));
  }).catch((error: NodeJS.ErrnoException) => refusal(program, error));
}
