import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';
import { CLASSIC_LIBRARIES } from '../../support/scenarios.mjs';

/** The state of the one stream that the program waits for. */
async function stateAfter(program) {
  const list = "console.log(require('iosan').waiting()[0].steps[0].state); process.exit();";
  const { stdout, stderr } = await runChecked(`${program}\nsetImmediate(() => { ${list} });`);
  expect(stderr).to.equal('');
  return stdout.trim();
}

describe('sizes on a timeline', () => {
  it('are the bytes of a string in its encoding', async () => {
    const { findings } = await runChecked(`
      const out = new (require('node:stream').PassThrough)().on('error', () => {});
      out._transform = (_chunk, _, done) => done();
      out.write('€'); out.write('ffff', 'hex'); out.push('é', 'latin1'); out.setDefaultEncoding('utf16le').end('ab');
      out.write('AAAA', 'base64');`);
    const sizes = findings[0].timeline.flatMap(({ call, size }) => (size === undefined ? [] : `${call} ${size}`));
    expect(sizes).to.deep.equal(['write 3', 'write 2', 'push 1', 'end 4', 'write 3']);
    expect(findings[0].message).to.match(/^write\(3 bytes\)/);
  });

  it('are bytes for a web stream', async () => {
    const { findings } = await runChecked(`
      const writer = new WritableStream().getWriter();
      writer.close().then(() => writer.write('€€')).catch(() => {});`);
    expect(findings[0].message).to.include('A chunk of 6 bytes was lost');
    expect(findings[0].timeline.at(-1)).to.include({ call: 'write', size: 6 });
  });
});

describe('the size of a queue', () => {
  for (const library of CLASSIC_LIBRARIES) {
    it(`is in bytes for the strings that are written to ${library}`, async () => {
      const { findings } = await runChecked(`
        const out = new (require('${library}').Writable)({ decodeStrings: false, write() {} });
        out.write('€'); out.write('€€'); out.write('ffff', 'hex', () => {});`);
      expect(findings[0].message).to.include('_write(3 bytes)').and.include('Writes of 11 bytes');
    });

    it(`is in bytes for the text that ${library} has decoded`, async () => {
      const { findings } = await runChecked(`
        const source = new (require('${library}').Readable)({ encoding: 'utf8', read() {} });
        source.push(Buffer.from('a€')); source.push(Buffer.from('€')); source.read(1); source.emit('end');`);
      expect(findings[0].message).to.include('with 6 bytes still unread');
    });
  }

  for (const [chunk, times, held] of [
    ["'€'", 40, '120 bytes'],
    ["'€'", 3000, '9000 bytes'],
    ['Buffer.alloc(7)', 40, '280 bytes'],
    ['{}', 40, '40 items'],
  ]) {
    it(`is ${held} for ${times} times ${chunk} in streamx`, async () => {
      const { findings } = await runChecked(`
        const source = new (require('streamx').Readable)({ highWaterMark: 1e7 });
        for (let count = 0; count < ${times}; count++) source.push(${chunk});
        source.emit('end');`);
      expect(findings[0].message).to.include(`with ${held} still unread`);
    });
  }

  it('is in bytes for the text in a minipass', async () => {
    const state = await stateAfter(`
      globalThis.out = new (require('minipass').Minipass)({ encoding: 'utf8' });
      out.write('€€'); out.promise();`);
    expect(state).to.equal('holds 6 bytes that nobody reads');
  });

  it("is given beside streamx's own count, which its mark is for", async () => {
    const { findings } = await runChecked(`
      const out = new (require('streamx').Writable)();
      for (let count = 0; count < 9000; count++) out.write('ab');`);
    expect(findings[0].message).to.include('holds 16384 bytes, which it counts as 8388608 against a mark of 16384');
  });

  it('makes no backlog of the one string that is being written', async () => {
    const { seen } = await runChecked(`
      new (require('node:stream').Writable)({ decodeStrings: false, write() {} }).write('€€€');`);
    expect(seen).to.deep.equal(['warning never-settles']);
  });
});
