import { once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { expect } from 'chai';
import { capture, checked, ContractError } from 'iosan';
import { node, project, sourceOf } from '../../support/program.mjs';

const slowSink = () => new Writable({ write: (chunk, _, done) => setImmediate(done) });

describe('checked() on a Node stream', () => {
  it('checks in place a stream that is already in use', async () => {
    const out = slowSink();
    out.write('pending');
    const seen = [];
    await capture(async () => {
      expect(checked(out, { name: 'upload', mode: 'record', sink: (finding) => seen.push(finding) })).to.equal(out);
      const buffer = Buffer.from('abc');
      out.end(buffer);
      buffer.fill(0);
      await finished(out);
    });
    expect(seen.map(({ rule, subject }) => [rule, subject])).to.deep.equal([['buffer-reused', 'upload']]);
    expect(seen[0].location.file).to.equal('test/instrument/streams/checked.test.mjs');
  });

  it('checks once, however often it is asked to', async () => {
    const out = new PassThrough().on('error', () => {}).end();
    const found = await capture(() => checked(checked(out, { mode: 'record' }), { mode: 'record' }).write('late'));
    expect(found.map(({ rule, count }) => [rule, count])).to.deep.equal([['write-after-end', 1]]);
    expect(found[0].timeline.at(-1)).to.deep.equal({ call: 'write', size: 4, result: 'refused', broke: true });
  });

  it('destroys the stream with a ContractError in throw mode', async () => {
    await capture(async () => {
      const source = checked(new Readable({ read() {} }), { mode: 'throw' });
      source.push(null);
      source.push('late');
      const [error] = await once(source, 'error');
      expect(error).to.be.instanceOf(ContractError);
      expect(error.findings[0].rule).to.equal('push-after-end');
    });
  });

  it('throws in throw mode when the stream has closed', async () => {
    await capture(async () => {
      const out = checked(slowSink(), { mode: 'throw' });
      await once(out.end(), 'close');
      expect(() => out.write('late')).to.throw(ContractError, /^write-after-end: /);
      expect(() => out.end('late')).to.throw(ContractError);
    });
  });

  it('with IOSAN off, reports on that stream and its pipes alone, and leaves the exit code', async () => {
    const program = (require) => {
      const { PassThrough, Writable } = require('node:stream');
      const sink = ({ rule, subject }) => console.log(rule, subject);
      const target = require('iosan').checked(new PassThrough(), { name: 'target', mode: 'record', sink });
      const source = new PassThrough();
      source.pipe(target);
      source.destroy();
      source.write('late');
      new Writable({ write() {} }).write('stuck', () => {});
    };
    const { stdout, stderr, status } = await node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(program) }) });
    expect({ stdout, stderr, status }).to.deep.equal({ stdout: 'stalled-pipe target\n', stderr: '', status: 0 });
  });
});
