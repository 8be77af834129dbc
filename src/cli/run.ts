import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { DEFAULT_SUPPRESSIONS, type FailOn, MAX_SEED, type Mode, RANDOM_SEEDS } from '../report/choices.js';
import type { StressKind, Warnings } from '../report/choices.js';
import { formatOf } from '../report/formats/index.js';
import { createReport } from '../report/report.js';
import type { RunSettings } from '../report/run-channel.js';
import { SpoolReader } from '../report/spool-reader.js';
import { say, showWaiting, Terminal } from '../report/terminal.js';
import { type Allowances, readAllowances, Triage } from '../report/triage.js';
import { causeOf } from '../report/usage-error.js';
import { replayCommand, shellCommand } from '../report/wording.js';
import { conclude } from './conclude.js';
import { exitCodeOf, launch, type Outcome, PRELOAD } from './launch.js';
import { SignalRelay } from './signals.js';

export interface RunOptions {
  mode: Mode;
  report?: string[];
  failOn: FailOn;
  stress?: boolean;
  stressOnly?: StressKind[];
  stressPath?: string[];
  seed?: number;
  runs: number;
  baseline?: string;
  suppressions?: string;
  warnings: Warnings;
}

const UNCHECKED_HINT =
  'a shell script that sets NODE_OPTIONS must keep ours, as in NODE_OPTIONS="$NODE_OPTIONS --flag".';

const POLL_MS = 100;
/** With thousands of processes a look at the spool takes a while; it gets at most about a tenth of one core. */
const REST_PER_WORK = 10;

/** Reads the spool while the command runs. The function that it gives reads the rest, and lists what went wrong. */
function follow(reader: SpoolReader): () => string[] {
  const read = (): string[] => {
    try {
      reader.poll();
      return [];
    } catch (error) {
      return [`cannot read the records of the checked processes: ${causeOf(error)}.`];
    }
  };
  let timer = setTimeout(function poll() {
    const start = performance.now();
    read();
    timer = setTimeout(poll, Math.max(POLL_MS, (performance.now() - start) * REST_PER_WORK));
  }, POLL_MS);
  return () => {
    clearTimeout(timer);
    return read();
  };
}

/** Runs the command as often as asked, with one seed after another. The first failure is the outcome. */
async function repeat(command: string[], options: RunOptions, run: RunSettings, relay: SignalRelay): Promise<Outcome> {
  const firstSeed =
    options.seed ?? (options.stress || options.stressOnly ? Math.floor(Math.random() * RANDOM_SEEDS) : undefined);
  let code = 0;
  for (let index = 0; index < options.runs; index++) {
    if (relay.received !== undefined) return { code: code || exitCodeOf(relay.received) };
    const seed = firstSeed === undefined ? undefined : (firstSeed + index) % (MAX_SEED + 1);
    const outcome = await launch(command, options.mode, { ...run, seed }, relay);
    if (outcome.problem !== undefined) return outcome;
    if (outcome.code !== 0 && seed !== undefined) {
      const replay = replayCommand(seed, shellCommand(command));
      say(`the command exited with ${outcome.code} under stress, with seed ${seed}. Replay: ${replay}`);
    }
    code ||= outcome.code;
  }
  return { code };
}

function share(allowances: Allowances, spool: string): string | undefined {
  if (allowances.suppressions.length + allowances.baseline.length === 0) return undefined;
  const file = path.join(spool, 'allowances.json');
  writeFileSync(file, JSON.stringify(allowances));
  return file;
}

function makeSpool(): string {
  try {
    return mkdtempSync(path.resolve(tmpdir(), 'iosan-run-'));
  } catch (error) {
    throw new Error(`cannot make a temporary folder in ${tmpdir()}: ${causeOf(error)}.`, { cause: error });
  }
}

/** `iosan run`. Gives the exit code. */
export async function runCommand(command: string[], options: RunOptions): Promise<number> {
  const { mode, report: files = [], baseline } = options;
  files.forEach(formatOf);
  const suppressions = options.suppressions ?? (existsSync(DEFAULT_SUPPRESSIONS) ? DEFAULT_SUPPRESSIONS : undefined);
  const allowances = readAllowances({ suppressions, baseline });
  const triage = new Triage(allowances);
  // A warning that fails the run must be seen.
  const terminal = new Terminal(options.failOn === 'warning' ? 'all' : options.warnings, shellCommand(command));

  const relay = new SignalRelay();
  let spool: string | undefined;
  try {
    spool = makeSpool();
    const run = {
      spool,
      root: process.cwd(),
      preload: PRELOAD,
      allowances: share(allowances, spool),
      stressKinds: options.stressOnly,
      stressPaths: options.stressPath,
    };
    const reader = new SpoolReader(spool, ({ finding, quiet, suppressed }) => {
      if (mode !== 'record' && !quiet && !suppressed && finding.baselined !== true) terminal.show(finding);
    });
    const readRest = follow(reader);
    const { code, problem } = await repeat(command, options, run, relay);
    const faults = readRest();
    if (problem !== undefined) {
      say(problem);
      return code;
    }
    terminal.finish('--warnings all');
    const report = triage.apply(reader.report(), reader.suppressed);
    if (report.checked.processes === 0) say(UNCHECKED_HINT);
    const whole = createReport({ ...report, faults: [...(report.faults ?? []), ...faults] });
    if (mode !== 'record') showWaiting(whole);
    const verdict = conclude(whole, files, options.failOn);
    return code || verdict;
  } finally {
    relay.close();
    // A process that outlives the command may add a file while the folder is being emptied.
    if (spool !== undefined) rmSync(spool, { recursive: true, force: true, maxRetries: 5 });
  }
}
