import { expect } from 'chai';
import { runChecked, sourceOf } from '../../support/program.mjs';

const flag = 'record stress=files seed=1';
const OPEN = `const fs = require('node:fs');\nconst fd = fs.openSync('out', 'w'); let n;\n`;
const CLOSE = `\nfs.closeSync(fd);`;
const DROPS = `${OPEN}  fs.writeSync(fd, 'some bytes');${CLOSE}`;
/** Its call is at the same line and column. */
const CHECKS = `${OPEN}n=fs.writeSync(fd, 'some bytes'); if (n < 10) process.exitCode = 1;${CLOSE}`;

/** Runs the file `shown` as a transpiler's hook would, with `ran` for its text. */
function transformed(shown, ran, after = '') {
  const program = `
    require.extensions['.js'] = (module, file) => module._compile(${JSON.stringify(ran)}, file);
    ${after || `require('./lib.js');`}`;
  return runChecked(program, { flag, files: { 'lib.js': shown } });
}

describe('the source that grades a short count', () => {
  it('is the code that ran, not the file on disk', async () => {
    expect((await transformed(DROPS, CHECKS)).seen).to.deep.equal([]);
    expect((await transformed(CHECKS, DROPS)).seen).to.deep.equal(['error short-write-ignored']);
  });

  it('gives a warning if it is changed code and the finding cannot wait for the exit', async () => {
    const captured = `require('iosan').capture(() => require('./lib.js')).then(([one]) => console.log(one.severity));`;
    expect((await transformed(DROPS, CHECKS, captured)).stdout).to.equal('warning\n');
  });

  it('is read at exit if the script is large', async () => {
    const program = `${DROPS}\nconsole.log(require('iosan').findings().length);\n${'// a bundle\n'.repeat(20_000)}`;
    const { stdout, seen } = await runChecked(program, { flag });
    expect([stdout, seen]).to.deep.equal(['0\n', ['error short-write-ignored']]);
  });

  // The checker has a loader of its own, so only V8 knows which scripts it has run.
  const SAY_LOADED = `
    const hasDebugger = process.moduleLoadList.includes('NativeModule inspector');
    const session = new (require('node:inspector').Session)();
    let hasParser = false;
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => {
      if (!/[\\\\/]engine[\\\\/]/.test(params.url)) return;
      session.post('Debugger.getScriptSource', params, (_error, { scriptSource }) => {
        hasParser ||= scriptSource.includes('Unterminated template');
      });
    });
    session.post('Debugger.enable');
    console.log(JSON.stringify({ hasParser, hasDebugger }));`;

  it('is read with a parser once a count is dropped', async () => {
    const { stdout } = await runChecked(`${DROPS}${SAY_LOADED}`, { flag });
    expect(JSON.parse(stdout).hasParser).to.equal(true);
  });

  it('is not read, and no parser or debugger is loaded, while a correct program runs', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      const data = Buffer.from('0123456789abcdef');
      const fd = fs.openSync('out', 'w+');
      let calls = 0;
      for (let done = 0; done < data.length; calls++) done += fs.writeSync(fd, data, done, data.length - done, done);
      for (let count; (count = fs.readSync(fd, Buffer.alloc(8))) > 0;) calls += Math.sign(count);
      fs.closeSync(fd);
      console.log(calls > 3);
    };
    const { stdout, seen } = await runChecked(sourceOf(program) + SAY_LOADED, { flag });
    expect([stdout, seen]).to.deep.equal(['true\n{"hasParser":false,"hasDebugger":false}\n', []]);
  });
});
