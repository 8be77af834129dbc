import path from 'node:path';
import { expect } from 'chai';
import { node, PROJECT, project, REGISTER } from '../support/program.mjs';
import { run } from '../support/reports.mjs';

const LATE_WRITE = "new (require('node:stream').PassThrough)().on('error', () => {}).end().write('late');\n";
const rulesOf = (report) => report.findings.map(({ rule }) => rule);

describe("Node's permission model, with the grants that the docs ask for", () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const USE_FILES = `const fs = require('node:fs');
    fs.writeFileSync('data/a.txt', 'ran');
    try { fs.readFileSync('../outside.txt'); } catch (error) { console.log(error.code); }
    fs.createReadStream('data/a.txt').pipe(fs.createWriteStream('data/b.txt')).on('close', async () => {
      console.log(await fs.promises.readFile('data/b.txt', 'utf8'));
    });\n`;

  function restricted(main) {
    const cwd = project({ 'app/main.cjs': main, 'app/data/keep': '', 'tmp/keep': '', 'outside.txt': '' });
    const [app, tmp] = ['app', 'tmp'].map((name) => path.join(cwd, name));
    const reads = [app, PROJECT].map((folder) => `--allow-fs-read=${folder}`);
    const writes = [tmp, path.join(app, 'data')].map((folder) => `--allow-fs-write=${folder}`);
    const args = [flag, ...reads, ...writes];
    const env = { TMPDIR: tmp, NODE_V8_COVERAGE: '' };
    return {
      underRun: (...options) => run(app, [process.execPath, ...args, 'main.cjs'], options, { env }),
      alone: () => node([...args, '-r', REGISTER, 'main.cjs'], { cwd: app, env: { ...env, IOSAN: '1' } }),
    };
  }

  it('lets a correct program pass, which is still denied what it may not read', async () => {
    const { status, stdout, stderr, report } = await restricted(USE_FILES).underRun();
    expect([status, stdout], stderr).to.eql([0, 'ERR_ACCESS_DENIED\nran\n']);
    expect(report.checked.subjects).to.be.above(1);
  });

  it('reports a bug, under iosan run and with IOSAN alone', async () => {
    const program = restricted(USE_FILES + LATE_WRITE);
    for (const { status, stdout, stderr } of [await program.underRun(), await program.alone()]) {
      expect([status, stdout], stderr).to.eql([66, 'ERR_ACCESS_DENIED\nran\n']);
      expect(stderr).to.include('error write-after-end').and.include('main.cjs:7').and.not.include('internal fault');
    }
  });

  it('does not print a finding that is in the baseline', async () => {
    const program = restricted(LATE_WRITE);
    await program.underRun('--report', 'known.json');
    const { status, stderr } = await program.underRun('--baseline', 'known.json');
    expect(status, stderr).to.equal(0);
    expect(stderr).to.include('1 in the baseline').and.not.include('write-after-end');
  });
});

describe('a Node without process.moduleLoadList', () => {
  const files = { 'without.cjs': 'delete process.moduleLoadList;', 'late.cjs': LATE_WRITE };

  it("has its children's pipes checked", async () => {
    const main = (event) => `const child = require('node:child_process').spawn('sh', ['-c', 'echo hi']);
      let out = '';
      child.stdout.on('data', (chunk) => (out += chunk));
      child.on('${event}', () => console.log(out.trim()));`;
    const [early, inTime] = await Promise.all(
      ['exit', 'close'].map((event) =>
        node(['-r', './without.cjs', '-r', REGISTER, 'main.cjs'], {
          cwd: project({ ...files, 'main.cjs': main(event) }),
          env: { IOSAN: '1' },
        }),
      ),
    );
    expect(early.stderr).to.include('exit-before-close');
    expect(inTime).to.include({ status: 0, stdout: 'hi\n', stderr: '' });
  });

  it('keeps a child and a worker with an environment of their own under the run', async () => {
    const main = `require('node:child_process').execFileSync(process.execPath, ['late.cjs'], { env: {} });
      new (require('node:worker_threads').Worker)('./late.cjs', { env: {}, execArgv: [] });`;
    const line = 'NODE_OPTIONS="-r ./without.cjs $NODE_OPTIONS" "$0" main.cjs';
    const { report } = await run(project({ ...files, 'main.cjs': main }), ['sh', '-c', line, process.execPath]);
    expect([rulesOf(report), report.findings[0].count]).to.eql([['write-after-end'], 2]);
  });
});
