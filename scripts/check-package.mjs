// Installs the package outside the checkout, from a tarball or with --git from this repository's last commit, and uses
// it there as a user would.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const PROJECT = path.dirname(import.meta.dirname);
const manifest = JSON.parse(readFileSync(path.join(PROJECT, 'package.json'), 'utf8'));
const entries = Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => path.posix.join(manifest.name, entry));
const folder = mkdtempSync(path.join(tmpdir(), 'iosan package '));

const TYPED_USE = `
import { checked, type Finding, type RuleId } from 'iosan';
import { defineRule } from 'iosan/rules';
import { Scanner } from 'iosan/bufio';
import { BytesReader, type Writer } from 'iosan/io';
${entries.map((entry, index) => `import * as entry${index} from '${entry}';`).join('\n')}

const writer: Writer = checked({ write: (p: Uint8Array) => [p.length, null] as [number, null] });
const sink = (finding: Finding): number => finding.count;
checked(writer, { sink });
// @ts-expect-error: the types are real, so a wrong mode is refused.
checked(writer, { mode: 'loud' });
export const idOf = (finding: Finding): RuleId => finding.rule;
checked(writer, { sink: (finding: Finding<string>) => finding.rule === 'team/empty-write' });
const text = { id: 'team/empty-write', severity: 'error', summary: 'A.', advice: 'B.' } as const;
defineRule({ ...text, create: (context) => ({ 'write:call': (event) => context.report(event, event.target.name) }) });
// @ts-expect-error: there is no such event.
defineRule({ ...text, create: () => ({ 'wirte:call'() {} }) });
export const scanner = new Scanner(new BytesReader('text'));
`;

function run(command, args, { cwd = folder, env, status = 0 } = {}) {
  const result = spawnSync(command, args, { cwd, env: { ...process.env, ...env }, encoding: 'utf8' });
  assert.equal(result.status, status, `${command} ${args.join(' ')}\n${result.stdout}${result.stderr}`);
  return result;
}

const tool = (name, args, options) => run(path.join(PROJECT, 'node_modules', '.bin', name), args, options);

function packTarball() {
  run('npm', ['pack', '--pack-destination', folder], { cwd: PROJECT });
  const tarball = path.join(folder, `${manifest.name}-${manifest.version}.tgz`);
  tool('publint', ['run', tarball, '--strict']);
  tool('attw', [tarball]);
  return tarball;
}

function checkEntries() {
  for (const IOSAN of ['', '1']) {
    const imports = entries.map((entry) => `import '${entry}';`).join('');
    const named =
      "import { checked } from 'iosan'; import { copy } from 'iosan/io'; import { Scanner } from 'iosan/bufio';" +
      "import { defineRule } from 'iosan/rules';";
    run(process.execPath, ['--input-type=module', '-e', imports + named], { env: { IOSAN } });
    run(process.execPath, ['-e', entries.map((entry) => `require('${entry}');`).join('')], { env: { IOSAN } });
  }
}

function checkTypes() {
  const files = ['use.mts', 'use.cts'];
  for (const file of files) writeFileSync(path.join(folder, file), TYPED_USE);
  const typeRoots = path.join(PROJECT, 'node_modules', '@types');
  tool('tsc', ['--noEmit', '--strict', '--module', 'node20', '--typeRoots', typeRoots, '--types', 'node', ...files]);
}

function checkCommand() {
  copyFileSync(path.join(PROJECT, 'examples', 'rules', 'buffer-reused', 'faulty.mjs'), path.join(folder, 'faulty.mjs'));
  run('npx', ['--no', '--', 'iosan', 'run', '--report', 'io.json', '--', 'npm', 'test'], { status: 66 });
  const { checked, findings } = JSON.parse(readFileSync(path.join(folder, 'io.json'), 'utf8'));
  assert.equal(checked.processes, 1);
  assert.deepEqual(
    findings.map(({ rule, location }) => `${rule} ${location.file}:${location.line}`),
    ['buffer-reused faulty.mjs:7'],
  );
  run('npx', ['--no', '--', 'iosan', 'doctor']);
}

try {
  const source = process.argv.includes('--git') ? `git+${pathToFileURL(PROJECT).href}` : packTarball();
  writeFileSync(
    path.join(folder, 'package.json'),
    JSON.stringify({ private: true, scripts: { test: 'node faulty.mjs' } }),
  );
  run('npm', ['install', '--save-dev', '--no-audit', '--no-fund', source]);
  assert.ok(existsSync(path.join(folder, 'node_modules', manifest.name, 'docs', 'api.md')), 'The docs are missing.');
  run(process.execPath, ['-e', "require('iosan/config.schema.json')"]);
  checkEntries();
  checkTypes();
  checkCommand();
  console.log(`The package works: ${entries.length} entry points, their types and the command.`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
