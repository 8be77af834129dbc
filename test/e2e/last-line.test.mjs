import { expect } from 'chai';
import { project } from '../support/program.mjs';
import { readJson, run, timesIn, withFlag } from '../support/reports.mjs';

const WRITE = "new (require('node:stream').PassThrough)().write('a');";
const KILL = "process.kill(process.pid, 'SIGKILL');";
const lastLine = ({ stderr }) => stderr.trimEnd().split('\n').at(-1);

describe('the last line of a run', () => {
  it('says that a process was killed', async () => {
    const result = await run(project({ 'main.cjs': WRITE + KILL }), 'main.cjs');
    expect(lastLine(result)).to.match(/^iosan: no findings, but 1 process was killed .* at least [1-9]/);
    const { names, ...counts } = result.report.unfinished;
    expect(counts).to.eql({ processes: 1, workers: 0 });
    expect(names.join()).to.match(/^process \d+ \(.+\)$/);
    expect(result.stderr).to.match(/killed or left running: process \d+ \(main\.cjs\)\. /);
  });

  it("does not mind Node's thread for module hooks, which ends with its process", async () => {
    const hooks = "import { PassThrough } from 'node:stream'; new PassThrough().write('a');";
    const main = "require('node:module').register('./hooks.mjs', require('node:url').pathToFileURL(__filename));";
    const result = await run(project({ 'main.cjs': main, 'hooks.mjs': hooks }), 'main.cjs');
    expect(lastLine(result)).to.match(/^iosan: no findings\. Checked [1-9]/);
  });

  it("does not mind a helper thread that is unref'd", async () => {
    const main = `const flag = new Int32Array(new SharedArrayBuffer(4));
      new (require('node:worker_threads').Worker)('./helper.cjs', { workerData: flag }).unref();
      Atomics.wait(flag, 0, 0);`;
    const helper = `${WRITE} const flag = require('node:worker_threads').workerData;
      Atomics.store(flag, 0, 1); Atomics.notify(flag, 0); for (;;);`;
    const result = await run(project({ 'main.cjs': main, 'helper.cjs': helper }), 'main.cjs');
    expect(lastLine(result)).to.match(/^iosan: no findings\. Checked [1-9]/);
  });

  // The last word goes round the channel to the parent, so that it saves nothing.
  const PARENTS = {
    process: `const child = require('node:child_process').fork('child.cjs', { silent: true });
      child.stdout.on('data', () => child.kill('SIGKILL'));`,
    'worker thread': `const worker = new (require('node:worker_threads').Worker)('./child.cjs');
      const { port1, port2 } = new MessageChannel();
      port1.once('message', () => worker.terminate());
      worker.postMessage(port2, [port2]);`,
  };
  const child = (more) => `const { parentPort } = require('node:worker_threads');
    const stream = new (require('node:stream').PassThrough)();
    stream.write('a');
    function finish(lastWord) {
      if (parentPort) parentPort.postMessage('done');
      else process.send('done');
      ${more}
      lastWord();
      for (;;);
    }
    if (parentPort) parentPort.on('message', (port) => finish(() => port.postMessage(1)));
    else finish(() => require('node:child_process').spawnSync('echo', { stdio: 'inherit' }));`;

  for (const [kind, parent] of Object.entries(PARENTS)) {
    it(`minds a ${kind} that its parent ends only if it did more after its last message`, async () => {
      const [done, busy] = await Promise.all(
        ['', "stream.write('b');"].map((more) =>
          run(project({ 'main.cjs': parent, 'child.cjs': child(more) }), 'main.cjs'),
        ),
      );
      expect(lastLine(done)).to.match(/^iosan: no findings\. Checked \d/);
      expect(lastLine(busy)).to.include(`no findings, but 1 ${kind} was killed`);
    });
  }
});

describe('the lines before it', () => {
  const OPEN = "const fs = require('node:fs'); const fd = fs.openSync('out.txt', 'w');\n";
  const CLOSE_TWICE = 'fs.closeSync(fd); try { fs.closeSync(fd); } catch {}\n';
  const DROP = (name) =>
    `{ const fd = fs.openSync('${name}', 'w'); fs.writeSync(fd, 'the quick brown fox jumps over a lazy dog'); fs.closeSync(fd); }\n`;

  it('give the replay command once, and only for findings that came after stress had acted', async () => {
    const [plain, stressed] = await Promise.all(
      [OPEN + CLOSE_TWICE, OPEN + CLOSE_TWICE + DROP('a') + DROP('b')].map((main) =>
        run(project({ 'main.cjs': main }), 'main.cjs', ['--seed', '3']),
      ),
    );
    expect([plain, stressed].map(({ stderr }) => timesIn(stderr, 'Replay:'))).to.eql([0, 1]);
    const replay = `iosan run --stress --seed 3 -- ${process.execPath} main.cjs`;
    expect(stressed.report.findings.map((finding) => finding.replay)).to.eql([undefined, replay, replay]);
  });

  it('say where the report is, which names the command and Node', async () => {
    const cwd = project({ 'main.cjs': OPEN + CLOSE_TWICE });
    const underRun = await run(cwd, 'main.cjs');
    const alone = await withFlag(cwd, '1 report=alone.json', 'main.cjs');
    expect(underRun.stderr).to.include('iosan: wrote the report out.json\n');
    expect(alone.stderr).to.match(/iosan: wrote the report .*alone\.json\n/);
    for (const { invocations } of [underRun.report, readJson(cwd, 'alone.json')]) {
      expect(invocations.map(({ node }) => node)).to.eql([[process.version]]);
      expect(invocations[0].command).to.match(/node .*main\.cjs$/);
    }
  });

  it('start annotations on a new line, and keep to the ten of a kind that GitHub shows', async () => {
    const main = `${OPEN}fs.closeSync(fd);\n${'try { fs.closeSync(fd); } catch {}\n'.repeat(12)}process.stderr.write('99%');`;
    const env = { GITHUB_ACTIONS: 'true' };
    const { stderr } = await run(project({ 'main.cjs': main }), 'main.cjs', ['--mode', 'record'], { env });
    expect(timesIn(stderr, '\n::error ')).to.equal(10);
    expect(stderr).to.include('2 findings got no annotation');
  });
});
