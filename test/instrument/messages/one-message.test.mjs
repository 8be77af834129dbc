import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

const LIBRARY = `const header = (put) => put('h');
exports.send = (out, method = 'write') => {
  out[method]('a');
  out[method]('b');
  header((part) => out[method](part));
};
exports.ping = (out) => out.write('p');`;

async function placesOf(program) {
  const { findings } = await runChecked(
    `const { send, ping } = require('wire'), open = () => new (require('node:stream').PassThrough)().on('error', () => {});\n${program}`,
    { files: { 'node_modules/wire/index.js': LIBRARY } },
  );
  return findings.map(({ rule, location }) => `${rule} ${location.package ?? 'main'}:${location.line}`);
}

describe('a lost message of several parts', () => {
  it('is one finding after destroy()', async () => {
    expect(await placesOf('send(open().destroy());')).to.deep.equal(['write-after-end wire:3']);
  });

  it('is one finding after the stream has ended and closed', async () => {
    const program = "const out = open().end().resume().on('close', () => send(out));";
    expect(await placesOf(program)).to.deep.equal(['write-after-end wire:3']);
  });

  it('is one finding after push(null)', async () => {
    const program = "const out = open().end().resume().on('close', () => send(out, 'push'));";
    expect(await placesOf(program)).to.deep.equal(['push-after-end wire:3']);
  });

  it("is one finding in a function of the program's", async () => {
    const program = "function own(out) { out.write('a');\nout.write('b'); }\nown(open().destroy());";
    expect(await placesOf(program)).to.deep.equal(['write-after-end main:2']);
  });

  it('leaves another message its own finding', async () => {
    const program = "const out = open().destroy(); send(out);\nping(out);\nout.write('a');\nout.write('b');";
    const places = ['wire:3', 'wire:7', 'main:4', 'main:5'];
    expect(await placesOf(program)).to.deep.equal(places.map((place) => `write-after-end ${place}`));
  });

  it('leaves another stream its own finding', async () => {
    const program = "function own(a, b) { a.write('a');\nb.write('b'); }\nown(open().destroy(), open().destroy());";
    expect(await placesOf(program)).to.deep.equal(['write-after-end main:2', 'write-after-end main:3']);
  });
});
