import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { now } from '../report/builtins.js';
import { formatOf } from '../report/formats/index.js';
import { type Originals, planOriginals, tidyOriginals } from '../report/originals.js';
import { withInvocation } from '../report/replay.js';
import { createReport } from '../report/report.js';
import { SpoolReader } from '../report/spool-reader.js';
import { say, showWaiting, Terminal } from '../report/terminal.js';
import { type Allowances, readAllowances, Triage } from '../report/triage.js';
import { causeOf } from '../report/usage-error.js';
import type { OpenWait } from '../report/waiting.js';
import { shellCommand } from '../report/wording.js';
import { conclude } from './conclude.js';
import { explainFailure } from './explain-failure.js';
import { PRELOAD } from './launch.js';
import { repeat } from './repeat.js';
import { replayLine, type RunOptions } from './run-options.js';
import { SignalRelay } from './signals.js';

const UNCHECKED_HINT =
  'a script that sets NODE_OPTIONS and names Node by its path must keep ours, as in NODE_OPTIONS="$NODE_OPTIONS --flag". ' +
  "Under Node's permission model, allow reading iosan's folder and writing the temporary folder.";

const POLL_MS = 100;
/** With thousands of processes a look at the spool takes a while; it gets at most about a tenth of one core. */
const REST_PER_WORK = 10;

/** Reads the spool while the command runs. `read` catches up now, and lists what went wrong. */
function follow(reader: SpoolReader): { read: () => string[]; stop: () => void } {
  const read = (): string[] => {
    try {
      reader.poll();
      return [];
    } catch (error) {
      return [`cannot read the records of the checked processes: ${causeOf(error)}.`];
    }
  };
  let timer = setTimeout(function poll() {
    const start = now();
    read();
    timer = setTimeout(poll, Math.max(POLL_MS, (now() - start) * REST_PER_WORK));
  }, POLL_MS);
  return { read, stop: () => clearTimeout(timer) };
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
  const allowances = readAllowances({ suppressions: options.suppressions, baseline, discover: true });
  const triage = new Triage(allowances);
  // A warning that fails the run must be seen.
  const terminal = new Terminal(options.failOn === 'warning' ? 'all' : options.warnings);

  const relay = new SignalRelay();
  let spool: string | undefined;
  let originals: Originals | undefined = planOriginals(Date.now());
  // Once, however the run ends: the user must learn where the originals are.
  const closeOriginals = (): void => {
    const kept = originals && tidyOriginals(originals);
    originals = undefined;
    if (kept !== undefined) say(kept);
  };
  try {
    spool = makeSpool();
    const run = {
      spool,
      root: process.cwd(),
      preload: PRELOAD,
      failOn: options.failOn,
      allowances: share(allowances, spool),
      stressKinds: options.stressOnly,
      stressPaths: options.stressPath,
      plugins: options.plugin,
      grades: options.rule,
      originals,
    };
    const reader = new SpoolReader(spool, ({ finding, quiet, suppressed }) => {
      if (mode === 'record' || quiet || suppressed || finding.baselined === true) return;
      // Under the permission model, a process may not have been able to read the allowances.
      if (!triage.isSuppressed(finding) && !triage.isBaselined(finding)) terminal.show(finding);
    });
    const { read, stop } = follow(reader);
    // A program that cleans up when it is asked to end no longer waits for anything.
    let stuck: OpenWait[] | undefined;
    const onTimeout = (): void => {
      read();
      stuck = reader.report().waiting;
    };
    const job = { command, options, run, relay };
    const { code, problem, failure } = await repeat(job, { onTimeout, afterRun: read }).finally(stop);
    const faults = read();
    if (problem !== undefined) {
      say(problem);
      return code;
    }
    const found = reader.report();
    const cause = failure && (await explainFailure(job, failure));
    const findings = cause === undefined ? found.findings : [...found.findings, cause];
    const report = triage.apply({ ...found, findings, waiting: stuck ?? found.waiting }, reader.suppressed);
    const shown = report.findings.find(({ fingerprint }) => fingerprint === cause?.fingerprint);
    if (mode !== 'record' && shown !== undefined && shown.baselined !== true) terminal.show(shown);
    terminal.finish('--warnings all');
    if (report.checked.processes === 0) say(UNCHECKED_HINT);
    const whole = withInvocation(createReport({ ...report, faults: [...(report.faults ?? []), ...faults] }), {
      command: shellCommand(command),
      node: reader.nodeVersions,
      replay: (seed) => replayLine(command, options, seed),
    });
    if (mode !== 'record') showWaiting(whole);
    closeOriginals();
    const verdict = conclude(whole, files, options.failOn, failure?.seed);
    return code || verdict;
  } finally {
    relay.close();
    closeOriginals();
    // A process that outlives the command may add a file while the folder is being emptied.
    if (spool !== undefined) rmSync(spool, { recursive: true, force: true, maxRetries: 5 });
  }
}
