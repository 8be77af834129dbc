import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { cleanEnv, CLI, exec, iosan, REGISTER } from '../support/program.mjs';
import { buggyProject, itWithMockFs, readJson, run, withFlag } from '../support/reports.mjs';

const NODE = process.execPath;
const rulesOf = (report) => report.findings.map(({ rule }) => rule);

describe('findings endure', () => {
  it('a million repeats, as one finding with the right count', async () => {
    const main =
      "const out = require('buggy').open(), bytes = Buffer.alloc(2); for (let n = 0; n < 1e6; n++) out.write(bytes);";
    const { report } = await run(buggyProject({ 'main.cjs': main }), 'main.cjs');
    expect(report.findings.map(({ count }) => count)).to.eql([1_000_000]);
  });

  for (const [name, ending, code] of [
    ['SIGKILL', "process.kill(process.pid, 'SIGKILL')", 137],
    ['a crash', "throw new Error('crash')", 1],
    ['process.exit()', 'process.exit()', 66],
  ]) {
    it(name, async () => {
      const { status, report } = await run(
        buggyProject({ 'main.cjs': `require('./error.cjs'); ${ending}` }),
        'main.cjs',
      );
      expect([status, rulesOf(report)]).to.eql([code, ['short-write']]);
      expect(report.checked.calls).to.be.above(0);
    });
  }

  it('fifty processes at once', async () => {
    const cwd = buggyProject({
      'main.cjs': "const out = new (require('stream').Writable)(); out.cork(); out.write('x');",
    });
    // Saving coverage would take longer than all the rest.
    const script = 'unset NODE_V8_COVERAGE; for _ in $(seq 50); do "$0" main.cjs & done; wait';
    const { report } = await run(cwd, ['sh', '-c', script, NODE]);
    expect([report.checked.processes, report.findings[0].count]).to.eql([50, 50]);
  });

  for (const { name, signal, target } of [
    { name: 'Ctrl-C, which goes to the whole group', signal: 'SIGINT', target: (pid) => -pid },
    { name: 'a SIGTERM for iosan alone', signal: 'SIGTERM', target: (pid) => pid },
  ]) {
    it(`${name}: the command gets it once, and no temporary file is left`, async () => {
      const cwd = buggyProject({
        'tmp/keep': '',
        'main.cjs': `
          require('./error.cjs');
          const idle = setTimeout(() => {}, 30_000);
          process.on('${signal}', () => { console.log('got it'); setTimeout(() => clearTimeout(idle), 200); });
          console.log('ready');`,
      });
      const args = [CLI, 'run', '--runs', '2', '--report', 'r.json', '--', NODE, 'main.cjs'];
      const env = cleanEnv({ TMPDIR: path.join(cwd, 'tmp') });
      const child = spawn(NODE, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'ignore'] });
      let stdout = '';
      child.stdout.on('data', (text) => (stdout += text));
      await once(child.stdout, 'data');
      process.kill(target(child.pid), signal);
      const [status] = await once(child, 'close');
      expect([status, stdout]).to.eql([signal === 'SIGINT' ? 130 : 143, 'ready\ngot it\n']);
      expect([rulesOf(readJson(cwd, 'r.json')), fs.readdirSync(env.TMPDIR)]).to.eql([['short-write'], ['keep']]);
    });
  }

  const limited = (blocks, ...command) => [
    'sh',
    '-c',
    `ulimit -f ${blocks}; exec "$@"`,
    'sh',
    'env',
    '-u',
    'NODE_V8_COVERAGE',
    ...command,
  ];

  it('a limit on file size that is smaller than one finding', async () => {
    const { status, report } = await run(buggyProject(), limited(1, NODE, 'error.cjs'));
    expect([status, rulesOf(report)]).to.eql([66, ['short-write']]);
  });

  it('a disk that takes no byte: the program goes on, and the run prints the finding and fails', async () => {
    const cwd = buggyProject({ 'main.cjs': "require('./error.cjs'); console.log('done');" });
    const { status, stdout, stderr, report } = await run(cwd, limited(0, NODE, 'main.cjs'));
    expect([status, stdout]).to.eql([70, 'done\n']);
    expect(stderr).to.include('iosan: error short-write');
    expect(report.faults[0]).to.include('could not save its findings');
  });

  describe('a process with no descriptor left', () => {
    const EXHAUST = `const fs = require('node:fs'), held = [];
      const ended = () => new (require('node:stream').PassThrough)().on('error', () => {}).end();
      try { for (;;) held.push(fs.openSync(__filename)); } catch {}
      ended().write('late');\n`;
    const LATE = 'write-after-end 4';
    const LEAK = 'never-closed 3';
    const starved = (line) => ['sh', '-c', `unset NODE_V8_COVERAGE; ulimit -n 128; ${line}`, NODE, REGISTER];
    const linesOf = (report) => report.findings.map(({ rule, location }) => `${rule} ${location.line}`);

    for (const [name, rest, found] of [
      ['in a pipeline', '', [LATE, LEAK]],
      ['that is then killed', "process.kill(process.pid, 'SIGKILL');", [LATE]],
      [
        'that gets some back',
        "held.forEach((fd) => fs.closeSync(fd)); ended().write('later');",
        [LATE, 'write-after-end 5'],
      ],
    ]) {
      it(name, async () => {
        const cwd = buggyProject({ 'main.cjs': EXHAUST + rest });
        const { status, report } = await run(cwd, starved('"$0" main.cjs | cat'));
        expect([status, report.faults]).to.eql([66, undefined]);
        expect(linesOf(report)).to.eql(found);
      });
    }

    it('in a worker thread', async () => {
      const main = "new (require('node:worker_threads').Worker)('./worker.cjs');";
      const cwd = buggyProject({ 'main.cjs': main, 'worker.cjs': EXHAUST });
      const { status, report } = await run(cwd, starved('"$0" main.cjs'));
      expect([status, linesOf(report)]).to.eql([66, [LATE, LEAK]]);
    });

    it('that writes its own report', async () => {
      const cwd = buggyProject({ 'main.cjs': EXHAUST });
      const [shell, ...args] = starved('"$0" -r "$1" main.cjs');
      const { status } = await exec(shell, args, { cwd, env: { IOSAN: '1 report=r.json', TMPDIR: path.dirname(cwd) } });
      expect([status, linesOf(readJson(cwd, 'r.json'))]).to.eql([66, [LATE, LEAK]]);
    });

    it('and no error passes', async () => {
      const cwd = buggyProject({ 'main.cjs': EXHAUST.replace(".write('late')", '') });
      const { status, report } = await run(cwd, starved('"$0" main.cjs'));
      expect([status, linesOf(report)]).to.eql([0, [LEAK]]);
    });
  });

  itWithMockFs('a mocked fs', async () => {
    const main = "const bugs = require('buggy'), mock = require('mock-fs'); mock({}); bugs.error(); mock.restore();";
    const { status, report } = await run(buggyProject({ 'main.cjs': main }), 'main.cjs');
    expect([status, rulesOf(report)]).to.eql([66, ['short-write']]);
  });

  it('a stderr that is closed or full', async () => {
    const cwd = buggyProject({
      'main.cjs': "require('fs').closeSync(2); require('./error.cjs'); console.log('done');",
    });
    expect(await withFlag(cwd, '1', 'main.cjs')).to.include({ status: 66, stdout: 'done\n' });
    const full = await exec('sh', ['-c', '"$0" "$1" run -- "$0" main.cjs 2>/dev/full', NODE, CLI], { cwd });
    expect(full).to.include({ status: 66, stdout: 'done\n' });
  });
});

describe('a run that would have passed fails with 70', () => {
  it('when a report cannot be written: it is named, the others are written, and the old one stays whole', async () => {
    const cwd = buggyProject({ 'r.sarif': 'old' });
    const args = ['run', '--report', 'r.sarif', '--report', 'r.json', '--', 'true'];
    const script = 'unset NODE_V8_COVERAGE; ulimit -f 2; exec "$@"';
    const { status, stderr } = await exec('sh', ['-c', script, 'sh', NODE, CLI, ...args], { cwd });
    expect(status).to.equal(70);
    expect(stderr).to.include('cannot write the report r.sarif: EFBIG');
    expect([fs.readFileSync(path.join(cwd, 'r.sarif'), 'utf8'), readJson(cwd, 'r.json').version]).to.eql(['old', 1]);
    expect(fs.readdirSync(cwd).filter((name) => name.startsWith('.'))).to.eql([]);
  });

  it('when the temporary folder is missing, or the command removes it', async () => {
    const cwd = buggyProject({ 'tmp/file': '' });
    const missing = await iosan(['run', '--', 'true'], { cwd, env: { TMPDIR: 'gone' } });
    expect([missing.status, missing.stderr]).to.eql([
      70,
      'iosan: cannot make a temporary folder in gone: ENOENT: no such file or directory.\n',
    ]);
    const removed = await run(cwd, ['rm', '-r', 'tmp'], [], { env: { TMPDIR: 'tmp' } });
    expect(removed.status).to.equal(70);
    expect(removed.stderr).to.include('cannot read the records');
  });

  it('on a fault inside iosan', async () => {
    const cwd = buggyProject({
      'main.cjs': `require('crypto').createHash = () => { throw new Error('no hashes today'); };
        require('./error.cjs'); console.log('done');`,
    });
    const env = { NODE_OPTIONS: `--require "${REGISTER}"` };
    for (const result of [await run(cwd, 'main.cjs'), await withFlag(cwd, '1', 'main.cjs', env)]) {
      expect(result).to.include({ status: 70, stdout: 'done\n' });
      expect(result.stderr).to.include('iosan: internal fault: Error: no hashes today\n    at ');
    }
  });

  it('but with 66 when the limit on distinct findings is reached, which the report says', async () => {
    const cwd = buggyProject({
      'main.cjs': `
        const { checked } = require('iosan');
        const file = checked({ close: () => null });
        file.close();
        for (let part = 0; part < 87; part++) require('./part' + part + '.cjs')(file);`,
      ...Object.fromEntries(
        Array.from({ length: 87 }, (_, part) => [
          `part${part}.cjs`,
          `module.exports = (file) => {\n${'file.close();\n'.repeat(115)}};`,
        ]),
      ),
    });
    const { status, stderr, report } = await run(cwd, 'main.cjs', ['--mode', 'record']);
    expect([status, report.findings.length, report.dropped]).to.eql([66, 10_000, 5]);
    expect(stderr).to.include('the limit on distinct findings was reached, and 5 more occurrences went unrecorded');
  });
});
