import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { iosan, project, runChecked } from '../../support/program.mjs';

describe('the advice for an event that is emitted by hand', () => {
  const sink = (options, event, last) => `
    const out = new (require('node:stream').Writable)({ ${options} write: (_chunk, _, done) => setImmediate(done) });
    out.on('${event}', () => console.log('heard'));
    ${last}`;
  const CLOSE = "out.emit('close');";

  // Each row has the program as it is, and as it is once the advice has been followed.
  for (const [title, options, event, faulty, advice, followed] of [
    ['nobody has ended the stream', '', 'close', CLOSE, /^Call `end\(\)` in place/, 'out.end();'],
    ['the stream was ended', '', 'close', `out.end('a'); ${CLOSE}`, /^Remove the/, "out.end('a');"],
    ['the stream was destroyed', '', 'close', `out.destroy(); ${CLOSE}`, /^Remove the/, 'out.destroy();'],
    ['autoDestroy is off', 'autoDestroy: false,', 'close', CLOSE, /^Call `destroy\(\)` in place/, 'out.destroy();'],
    [
      'emitClose is off',
      'emitClose: false,',
      'close',
      `out.end('a'); ${CLOSE}`,
      /so keep the/,
      `out.end('a', () => setImmediate(() => { ${CLOSE} }));`,
    ],
    ["'finish' has no end()", '', 'finish', "out.emit('finish');", /^Call `end\(\)` in place/, 'out.end();'],
    [
      "an early 'finish' has no end()",
      '',
      'finish',
      "out.write('a'); out.emit('finish');",
      /^Call `end\(\)` in place/,
      "out.write('a'); out.end();",
    ],
  ]) {
    it(`keeps the event if ${title}`, async () => {
      const { findings } = await runChecked(sink(options, event, faulty));
      expect(findings[0].advice).to.match(advice);
      const { seen, stdout } = await runChecked(sink(options, event, followed));
      expect({ seen, stdout }).to.deep.equal({ seen: [], stdout: 'heard\n' });
    });
  }
});

describe('the advice for an exit before a file is written', () => {
  it('names an event that also comes with emitClose: false', async () => {
    const start = "const out = require('node:fs').createWriteStream('out', { emitClose: false }); out.end('abc');";
    const { findings } = await runChecked(`${start} process.exit();`);
    const [, event] = /'(\w+)'/.exec(findings[0].advice);
    const { seen, stdout } = await runChecked(`${start} out.on('${event}', () => process.exit(console.log('heard')));`);
    expect({ seen, stdout }).to.deep.equal({ seen: [], stdout: 'heard\n' });
  });
});

describe('the advice for a result that depends on a cut', () => {
  async function adviceFor(program) {
    const cwd = project({ 'main.cjs': `const fs = require('node:fs');\n${program}`, 'in.txt': '0123456789' });
    const options = ['--stress', '--seed', '1', '--shrink', '--report', 'r.json'];
    const { stderr } = await iosan(['run', ...options, '--', process.execPath, 'main.cjs'], { cwd });
    const { findings } = JSON.parse(fs.readFileSync(path.join(cwd, 'r.json'), 'utf8'));
    return findings.find(({ rule }) => rule === 'chunk-dependent')?.advice ?? stderr;
  }

  it('speaks of the count for readSync', async () => {
    const read = "if (fs.readSync(fs.openSync('in.txt'), Buffer.alloc(10)) !== 10) process.exit(1);";
    expect(await adviceFor(read)).to.match(/^A read or write may move fewer bytes/);
  });

  it('speaks of chunks for a stream', async () => {
    const read = "fs.createReadStream('in.txt').on('data', (chunk) => chunk.length === 10 || process.exit(1));";
    expect(await adviceFor(read)).to.match(/^A chunk can end anywhere/);
  });
});
