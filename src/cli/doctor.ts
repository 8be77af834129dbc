import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import path from 'node:path';
import { REGISTER } from '../instrument/setup/descendants/environment.js';
import { CONFIG_FILE, EXIT_FAULT } from '../report/choices.js';
import { counted } from '../report/counted.js';
import { VERSION } from '../report/own-package.js';
import { readReport } from '../report/read-report.js';
import { rules } from '../report/rules.js';
import { causeOf } from '../report/usage-error.js';

/** One thing that was tried, and why it does not work, if it does not. */
interface Diagnosis {
  name: string;
  problem: string | undefined;
}

interface Output {
  stdout: string;
  stderr: string;
  failed: boolean;
}

const PACKAGE = path.resolve(REGISTER, '..', '..');
const PRIVATE_PARTS = path.resolve(REGISTER, '..', 'instrument', 'setup', 'private-parts.js');
const TIMEOUT_MS = 60_000;
const MAX_AT_ONCE = 8;

/** Runs this Node without the user's preloads and settings. */
function runNode(args: string[], cwd: string, flag?: string): Promise<Output> {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(?:IOSAN|NODE_OPTIONS$)/.test(name));
  const env = { ...Object.fromEntries(inherited), IOSAN: flag };
  return new Promise((resolve) => {
    const options = { cwd, env, timeout: TIMEOUT_MS, killSignal: 'SIGKILL' } as const;
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ stdout, stderr, failed: error !== null }),
    );
  });
}

/** The rules that an example fires. It runs from a copy, since code in a dependency is graded differently. */
async function runExample(home: string, id: string, kind: 'faulty' | 'mended'): Promise<Output & { fired: string[] }> {
  const source = readFileSync(path.join(PACKAGE, 'examples', 'rules', id, `${kind}.mjs`), 'utf8');
  const cwd = mkdtempSync(path.join(home, `${id}-`));
  writeFileSync(path.join(cwd, 'main.mjs'), source);
  // So that no config file further up is read.
  writeFileSync(path.join(cwd, CONFIG_FILE), '{}');
  const flag = `record report=report.json${source.includes('--stress') ? ' stress seed=1' : ''}`;
  const output = await runNode(['--require', REGISTER, 'main.mjs'], cwd, flag);
  const { findings, faults } = readReport(path.join(cwd, 'report.json'));
  if (faults !== undefined) throw new Error(`iosan had a fault: ${faults[0]?.split('\n')[0]}`);
  // A conformance test rejects with its findings, and puts none in the report.
  const rejected = output.stderr.includes(`rule: '${id}'`) ? [id] : [];
  return { ...output, fired: [...findings.map(({ rule }) => rule), ...rejected] };
}

async function problemOfRule(home: string, id: string): Promise<string | undefined> {
  try {
    if (!(await runExample(home, id, 'faulty')).fired.includes(id)) return 'it missed the bug in its faulty example';
    const { fired, failed } = await runExample(home, id, 'mended');
    if (fired.length > 0) return `its mended example got a false finding of ${fired[0]}`;
    return failed ? 'its mended example failed' : undefined;
  } catch (error) {
    return `its example could not be checked: ${causeOf(error).replace(/\.$/, '')}`;
  }
}

async function tryRules(home: string): Promise<Diagnosis[]> {
  const diagnoses = Object.keys(rules).map((name): Diagnosis => ({ name, problem: undefined }));
  const queue = diagnoses.values();
  const work = async (): Promise<void> => {
    for (const diagnosis of queue) diagnosis.problem = await problemOfRule(home, diagnosis.name);
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MAX_AT_ONCE) }, work));
  return diagnoses;
}

async function tryPrivateParts(home: string): Promise<Diagnosis[]> {
  const { stdout, failed } = await runNode(['-e', 'require(process.argv[1]).printProbes()', PRIVATE_PARTS], home);
  if (failed) return [{ name: 'all', problem: 'the probes could not run' }];
  const probes = JSON.parse(stdout) as { name: string; neededFor: string; works: boolean }[];
  return probes.map(({ name, neededFor, works }) => ({
    name,
    problem: works ? undefined : `not checked: ${neededFor}`,
  }));
}

function section(heading: string, diagnoses: readonly Diagnosis[]): string {
  const row = ({ name, problem }: Diagnosis): string =>
    problem === undefined ? `  ok      ${name}\n` : `  FAILED  ${name}: ${problem}.\n`;
  return `${heading}:\n${diagnoses.map(row).join('')}\n`;
}

function tally(diagnoses: readonly Diagnosis[], noun: string): string {
  return `${diagnoses.filter(({ problem }) => problem === undefined).length} of ${counted(diagnoses.length, noun)}`;
}

/** `iosan doctor`. Gives the exit code. */
export async function doctorCommand(print: (text: string) => void): Promise<number> {
  print(`iosan ${VERSION} on Node ${process.version}, ${process.platform} ${process.arch}\n\n`);
  const home = mkdtempSync(path.join(tmpdir(), 'iosan-doctor-'));
  try {
    mkdirSync(path.join(home, 'node_modules'));
    symlinkSync(PACKAGE, path.join(home, 'node_modules', 'iosan'), 'junction');
    const parts = await tryPrivateParts(home);
    print(section("Node's private parts", parts));
    const checks = await tryRules(home);
    print(section('Rules, each tried on a faulty and a mended example', checks));
    print(`${tally(checks, 'rule')} and ${tally(parts, 'private part')} work on this Node.\n`);
    return [...parts, ...checks].some(({ problem }) => problem !== undefined) ? EXIT_FAULT : 0;
  } finally {
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }
}
