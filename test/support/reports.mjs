import fs from 'node:fs';
import path from 'node:path';
import { iosan, node, project, REGISTER } from './program.mjs';

/** Text that would break out of a script, CDATA, a code fence, a terminal line or a CI command. */
export const HOSTILE =
  '::error::a</script><img src=x onerror="globalThis.hacked=1">]]><!-- ``` [x](http://y) {0} %0A \0\x1b[2J\x9b\u202e\ud800\r\n::error::b ##[error]c';

export function finding(overrides = {}) {
  return {
    rule: 'short-write-ignored',
    severity: 'error',
    party: 'caller',
    message: 'fs.write(fd 21, 11901 bytes) wrote 1000.',
    subject: 'settings.json',
    count: 1,
    fingerprint: 'aaaa',
    location: { file: 'node_modules/some-saver/index.js', line: 88, column: 13, package: 'some-saver' },
    snippet: '  await write(fd, data, 0)',
    packageVersion: '2.1.0',
    stacks: [
      {
        label: 'Short write at',
        frames: [
          { function: 'write', file: 'node:fs', line: 1, column: 2 },
          { function: 'save', file: 'node_modules/some-saver/index.js', line: 88, column: 13 },
        ],
      },
      { label: 'Opened at', frames: [{ function: 'main', file: 'src/my app.js', line: 4, column: 1 }] },
    ],
    timeline: [{ call: 'write', size: 11901, result: 1000, broke: true }, { call: 'close' }],
    ...overrides,
  };
}

export function warning(overrides = {}) {
  const location = { file: 'src/log.js', line: 7, column: 3 };
  const own = { rule: 'never-closed', severity: 'warning', message: '3 files were left open.', subject: 'app.log' };
  return finding({ ...own, fingerprint: 'bbbb', location, packageVersion: undefined, ...overrides });
}

export function report(findings = [], overrides = {}) {
  return { version: 1, checked: { processes: 1, subjects: 2, calls: 3 }, findings, ...overrides };
}

/** A report with `HOSTILE` in every string that comes from outside. */
export function hostileReport() {
  const text = HOSTILE;
  const place = { file: text, line: 1, column: 1 };
  const strings = { rule: text, message: text, subject: `${text}!`, test: text, snippet: text, packageVersion: text };
  const stacks = [{ label: text, frames: [{ ...place, function: text }] }];
  const timeline = [{ call: text, result: text }];
  const hostile = finding({ ...strings, fingerprint: text, location: { ...place, package: text }, stacks, timeline });
  const chain = [{ name: text, state: text, location: place, cause: true }];
  Object.assign(hostile, { advice: text, seed: 1, replay: text, context: { before: [text], after: [text] }, chain });
  return report([hostile], {
    faults: [text],
    unusedSuppressions: [text],
    unchecked: [{ reason: text, count: 1 }],
    waiting: [openWait({ steps: [...chain, ...chain], test: text })],
    unfinished: { processes: 1, workers: 0 },
    invocations: [{ command: text, node: [text], system: text }],
  });
}

/** A module whose `error()` and `warning()` each break one rule, on a line of the file that holds it. */
export const BUGS = `const { checked } = require('iosan');
const writer = {
  write: (bytes) => [bytes.length - 1, null],
};
let reads = 0;
const reader = {
  read: () => (reads++ % 2 === 0 ? [0, require('iosan/io').EOF] : [1, null]),
};
exports.open = (options) => checked(Object.create(writer), options);
exports.error = (options) => exports.open(options).write(Buffer.from('top secret'));
exports.warning = () => {
  const source = checked(Object.create(reader));
  source.read(Buffer.alloc(4));
  source.read(Buffer.alloc(4));
};
`;

/** A project with `BUGS` both as its own `./bugs.cjs` and as the dependency `buggy`. */
export function buggyProject(files = {}) {
  return project({
    'bugs.cjs': BUGS,
    'node_modules/buggy/index.js': BUGS,
    'node_modules/buggy/package.json': '{ "name": "buggy", "version": "1.2.3" }',
    'error.cjs': "require('./bugs.cjs').error();",
    'warning.cjs': "require('./bugs.cjs').warning();",
    'clean.cjs': '',
    ...files,
  });
}

export const readJson = (...parts) => JSON.parse(fs.readFileSync(path.join(...parts), 'utf8'));

/** `iosan run` with a JSON report, which comes back as `report`. A string stands for a script to run with Node. */
export async function run(cwd, command, options = [], more = {}) {
  const words = typeof command === 'string' ? [process.execPath, command] : command;
  const result = await iosan(['run', '--report', 'out.json', ...options, '--', ...words], { cwd, ...more });
  return { ...result, report: fs.existsSync(path.join(cwd, 'out.json')) ? readJson(cwd, 'out.json') : undefined };
}

/** A script under `iosan/register` alone. Its temporary files stay in the project. */
export function withFlag(cwd, flag, script, env = {}) {
  return node(['-r', REGISTER, script], { cwd, env: { IOSAN: flag, TMPDIR: path.dirname(cwd), ...env } });
}

/** mock-fs 5 itself throws when it is loaded on Node 26. */
export const itWithMockFs = Number.parseInt(process.versions.node) < 26 ? globalThis.it : globalThis.it.skip;

export const timesIn = (text, part) => text.split(part).length - 1;

export function steps() {
  const location = { file: 'parse.js', line: 14, column: 3 };
  return [
    { name: 'fs.ReadStream in.csv', state: 'full, 64 KiB' },
    { name: 'Transform parse.js:12', state: '_transform(512 bytes) has not called back', location, cause: true },
    { name: 'fs.WriteStream out.json', state: 'idle' },
  ];
}

export const openWait = (overrides = {}) => ({ steps: steps(), waitedMs: 4012, count: 1, pid: 10, ...overrides });
