import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const PROJECT = path.resolve(import.meta.dirname, '..', '..');
export const CLI = path.join(PROJECT, 'dist', 'cli', 'main.js');
export const REGISTER = path.join(PROJECT, 'dist', 'register.js');

const folders = [];
let runningTest;

function removeFolders() {
  for (const folder of folders.splice(0)) fs.rmSync(folder, { recursive: true, force: true });
}

// Mocha kills its workers, which then get no 'exit'.
export const mochaHooks = {
  beforeEach() {
    runningTest = this.currentTest.fullTitle();
  },
  afterAll: removeFolders,
};
process.on('exit', removeFolders);

/** A temporary folder with `files` in it, from which `iosan` and our development packages resolve. */
export function project(files = {}) {
  const outer = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'iosan-test-')));
  folders.push(outer);
  const folder = path.join(outer, 'project');
  fs.symlinkSync(path.join(PROJECT, 'node_modules'), path.join(outer, 'node_modules'), 'junction');
  fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
  fs.symlinkSync(PROJECT, path.join(folder, 'node_modules', 'iosan'), 'junction');
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

/** Our environment without what would change how iosan behaves in a child. */
export function cleanEnv(extra = {}) {
  const affectsIosan = /^(IOSAN|GITHUB_|MOCHA_WORKER_ID$|NODE_OPTIONS$|NO_COLOR$|FORCE_COLOR$)/;
  return { ...Object.fromEntries(Object.entries(process.env).filter(([key]) => !affectsIosan.test(key))), ...extra };
}

/** Runs a command to its end. */
export async function exec(command, args, { cwd, env, input } = {}) {
  const child = spawn(command, args, { cwd, env: cleanEnv(env), timeout: 50_000, killSignal: 'SIGKILL' });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {}).end(input);
  const [status, signal] = await once(child, 'close');
  return { ...output, status, signal };
}

export const node = (args, options) => exec(process.execPath, args, options);
export const iosan = (args, options) => node([CLI, ...args], options);

/** The text of a program: a string as it is, or a call of a function, which may use `require` and nothing else of its scope. */
export const sourceOf = (program) => (typeof program === 'function' ? `(${program})(require);\n` : program);

const SAVE_FINDINGS = `
  const { appendFileSync } = require('node:fs');
  const file = require('node:path').join(__dirname, 'findings.ndjson');
  require('iosan').configure({ sink: (finding) => appendFileSync(file, JSON.stringify(finding) + '\\n') });
`;

/** Keeps a scenario for test/replay. */
function record(scenario) {
  const { SCENARIOS: file } = process.env;
  if (file && runningTest) fs.appendFileSync(file, `${JSON.stringify({ title: runningTest, ...scenario })}\n`);
}

/**
 * Runs a program as `main.cjs` under `iosan/register` and gives its findings, each as it first stood, with its output.
 * A fault inside iosan fails the test. `replay: false` is for a program whose very spelling is under test, and
 * `replay: 'unwrapped'` for one that docs/limits.md says a tracer's wrappers hide.
 */
export async function runChecked(program, { files, flag = 'record', env, args = [], replay = true } = {}) {
  const cwd = project({ ...files, 'main.cjs': sourceOf(program), 'save.cjs': SAVE_FINDINGS, 'findings.ndjson': '' });
  const result = await node([...args, '-r', REGISTER, '-r', './save.cjs', 'main.cjs'], {
    cwd,
    env: { ...env, IOSAN: flag },
  });
  if (result.stderr.includes('iosan: internal fault')) throw new Error(result.stderr);
  const lines = fs.readFileSync(path.join(cwd, 'findings.ndjson'), 'utf8').split('\n').filter(Boolean);
  const findings = lines.map((line) => JSON.parse(line));
  const seen = findings.map(({ severity, rule }) => `${severity} ${rule}`);
  if (replay) record({ program: sourceOf(program), files, flag, env, args, replay, seen, status: result.status });
  return { ...result, cwd, findings, seen };
}
