import { Duplex, PassThrough, Transform } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import zlib from 'node:zlib';
import FakeTimers from '@sinonjs/fake-timers';
import { expect } from 'chai';
import { ContractError, findings } from 'iosan';
import { testTransform } from 'iosan/testing';
import { Minipass } from 'minipass';
import readableStream2 from 'readable-stream-2';
import split2 from 'split2';
import streamx from 'streamx';
import { node, project, runChecked, sourceOf } from '../../support/program.mjs';

const TEXT = 'ab\r\nçé 東京 😀\r\nlast';
const QUICK = { timeout: 300 };

const mapping = (map, options) => () =>
  new Transform({ ...options, transform: (chunk, _encoding, done) => done(null, map(chunk)) });
const naiveText = mapping((chunk) => chunk.toString());

async function rejection(...args) {
  const error = await testTransform(...args).then(
    () => expect.fail('It resolved.'),
    (thrown) => thrown,
  );
  return Object.assign(error, { rules: error.findings?.map(({ rule }) => rule) });
}

function webLines({ carry }) {
  let rest = '';
  return new TransformStream({
    transform(text, controller) {
      const lines = (rest + text).split('\n');
      rest = carry ? lines.pop() : '';
      for (const line of lines) controller.enqueue(line);
    },
    flush: (controller) => rest && controller.enqueue(rest),
  });
}

describe('testTransform of an async generator function', () => {
  async function* lines(source) {
    const decoder = new StringDecoder();
    let rest = '';
    for await (const chunk of source) {
      const parts = (rest + decoder.write(chunk)).split('\r\n');
      rest = parts.pop();
      yield* parts;
    }
    yield rest;
  }

  it('passes one that carries over what a chunk cuts, given as it is or by a factory', async () => {
    await testTransform(lines, TEXT);
    await testTransform(() => lines, Buffer.from(TEXT));
  });

  it('blames one that decodes each chunk alone', async () => {
    async function* shout(source) {
      for await (const chunk of source) yield chunk.toString().toUpperCase();
    }
    const { findings: found, message } = await rejection(shout, 'café');
    expect(found.map(({ rule, snippet }) => [rule, snippet.trim()])).to.eql([
      ['chunk-dependent', 'async function* shout(source) {'],
    ]);
    expect(message).to.include('cut at byte 4 of 5');
  });

  it('finds one that hangs, and aborts its signal', async () => {
    let given;
    async function* stuck(_source, { signal }) {
      given = signal;
      yield await new Promise(() => {});
    }
    expect((await rejection(stuck, 'a', QUICK)).rules).to.eql(['never-settles']);
    expect(given.aborted).to.equal(true);
  });
});

describe('testTransform', () => {
  const healthy = {
    'a decoding Transform': () => {
      const decoder = new StringDecoder();
      return mapping((chunk) => decoder.write(chunk).toUpperCase())();
    },
    'one that works in place': mapping((chunk) => chunk.fill(1)),
    'a Duplex': () => Duplex.fromWeb(new TransformStream()),
    split2: () => split2(),
    'readable-stream 2': () => new readableStream2.PassThrough(),
    streamx: () => new streamx.PassThrough(),
    minipass: () => new Minipass(),
    'a TransformStream': () => new TransformStream(),
    'a TextDecoderStream': () => new TextDecoderStream(),
    'a TextEncoderStream': () => new TextEncoderStream(),
    'a web line splitter': () => webLines({ carry: true }),
    'a web transform that terminates': () => new TransformStream({ transform: (_chunk, c) => c.terminate() }),
  };
  for (const [name, make] of Object.entries(healthy)) it(`passes ${name}`, () => testTransform(make, TEXT));

  it('passes decompressors, an empty sample and a promised transform', async () => {
    await testTransform(() => zlib.createGunzip(), zlib.gzipSync(TEXT));
    await testTransform(() => new DecompressionStream('gzip'), zlib.gzipSync(TEXT));
    await testTransform(async () => new PassThrough(), '');
  });

  it('chunk-dependent: gives the simplest cut and the line, and shows the data only in the error', async () => {
    const before = findings().length;
    const error = await rejection(naiveText, TEXT);
    expect(error).to.be.instanceOf(ContractError);
    expect(error.rules).to.deep.equal(['chunk-dependent']);
    const [finding] = error.findings;
    expect(finding.message).to.include('cut at byte 5 of 26 (inside a UTF-8 character)');
    expect(finding.snippet).to.include('transform: (chunk');
    expect(JSON.stringify(finding)).not.to.include('東京');
    expect(error.message).to.include('çé 東京').and.include('\uFFFD\uFFFDé 東京');
    expect(findings()).to.have.length(before);
  });

  it('chunk-dependent: compares objects item by item, unless told otherwise', async () => {
    const make = mapping((chunk) => chunk.toString(), { readableObjectMode: true });
    expect((await rejection(make, 'abc')).message)
      .to.include("[ 'abc' ]")
      .and.include("[ 'a', 'bc' ]");
    await testTransform(make, 'abc', { compare: 'joined' });
  });

  it('chunk-dependent: finds web transforms of bytes and of lines', async () => {
    const transform = (chunk, controller) => controller.enqueue(new TextDecoder().decode(chunk));
    const error = await rejection(() => new TransformStream({ transform }), TEXT);
    expect(error.findings[0].snippet).to.include('const transform =');
    expect((await rejection(() => webLines({ carry: false }), 'ab\ncd')).rules).to.deep.equal(['chunk-dependent']);
  });

  it('chunk-dependent: shrinks a fault that takes several cuts', async () => {
    const make = () => {
      let count = 0;
      return mapping((chunk) => (++count === 3 ? Buffer.alloc(chunk.length, 0xff) : chunk))();
    };
    expect((await rejection(make, 'x'.repeat(40))).message).to.match(/cut at bytes \d+, \d+ of 40[^]*78 ff/);
  });

  it('chunk-dependent: counts a failure on some cuts', async () => {
    const error = await rejection(
      mapping((chunk) => String(JSON.parse(chunk))),
      '[10]',
    );
    expect(error.rules).to.deep.equal(['chunk-dependent']);
    expect(error.message).to.match(/Whole: '10'\n {2}Cut: +failed: .*JSON/);
  });

  it('bounds the cuts of a large sample, repeats them by seed, and still cuts the awkward places', async () => {
    const sample = `${'x'.repeat(700_000)}é${'x'.repeat(300_000)}`;
    async function sizes(seed) {
      const seen = [];
      await testTransform(
        mapping((chunk) => void seen.push(chunk.length)),
        sample,
        { seed },
      );
      return seen;
    }
    const first = await sizes(5);
    expect(first.length).to.be.below(5000);
    expect(await sizes(5)).to.deep.equal(first);
    expect(await sizes(6)).not.to.deep.equal(first);
    expect((await rejection(naiveText, sample)).message)
      .to.include('cut at byte 700001')
      .and.have.length.below(1000);
  });

  it('calls a transform that differs from itself that', async () => {
    for (const steadyRuns of [0, 3]) {
      let runs = 0;
      const make = () => {
        const stamp = ++runs > steadyRuns ? String(runs) : '';
        return new PassThrough({ flush: (done) => done(null, stamp) });
      };
      const error = await rejection(make, 'abcdef');
      expect(error.message).to.include('differs from itself');
      expect(error.rules).to.deep.equal([]);
    }
  });

  it('applies the stream checks', async () => {
    const transform = (chunk, _encoding, done) => {
      done(null, chunk);
      done();
    };
    expect((await rejection(() => new Transform({ transform }), 'abc')).rules).to.include('callback-twice');
  });

  it('never-settles: reports a hang, on the method that causes it', async () => {
    const hanging = {
      'flush() {}': () => new PassThrough({ flush() {} }),
      'transform: ()': () => new TransformStream({ transform: () => new Promise(() => {}) }),
      'write: (': () => new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() }),
    };
    for (const [text, make] of Object.entries(hanging)) {
      const error = await rejection(make, 'abc', QUICK);
      expect(error.rules).to.deep.equal(['never-settles']);
      expect(error.findings[0].snippet).to.include(text);
    }
  });

  const hangs = (require) => {
    const make = () => new (require('node:stream').PassThrough)({ flush() {} });
    require('iosan/testing')
      .testTransform(make, 'ab')
      .catch((error) => console.log(error.findings[0].rule));
  };

  it('never-settles: reports a hang where the event loop would drain, with IOSAN off and on', async () => {
    const [off, on] = await Promise.all([
      node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(hangs) }) }),
      runChecked(hangs, { flag: '1' }),
    ]);
    for (const result of [off, on]) expect(result).to.include({ stdout: 'never-settles\n', stderr: '', status: 0 });
  });

  it("never-settles: does not wait for timers that are not the transform's", async () => {
    const others = [];
    const busy = setInterval(() => others.push(setTimeout(() => {}, 60_000)), 20);
    // Short of the time that a transform with a timer of its own is given.
    const gaveUp = new Promise((resolve) => others.push(setTimeout(resolve, 20_000, {})));
    const error = await Promise.race([rejection(() => new PassThrough({ flush() {} }), 'a'), gaveUp]);
    [busy, ...others].forEach(clearTimeout);
    expect(error.rules).to.deep.equal(['never-settles']);
  });

  it('waits for a transform that is slow', () => {
    let runs = 0;
    return testTransform(
      () => new PassThrough({ flush: (done) => setTimeout(() => done(), runs++ === 0 ? 1400 : 0) }),
      'a',
    );
  });

  it('works under fake timers, and says so when they may be why it hangs', async () => {
    const clock = FakeTimers.install({ toFake: ['setTimeout', 'setImmediate', 'nextTick', 'hrtime', 'Date'] });
    try {
      await testTransform(() => new PassThrough(), 'abc');
      expect(process.nextTick).to.have.property('clock');
      const error = await rejection(
        () => new PassThrough({ flush: (done) => setTimeout(() => done(), 1) }),
        'abc',
        QUICK,
      );
      expect(error.message).to.include('Timers are faked');
    } finally {
      clock.uninstall();
    }
  });

  it('names what is wrong with its input', async () => {
    const once = new PassThrough();
    const cases = [
      [[once, 'a'], 'a function that makes'],
      [[() => once, 5], 'a string or a Uint8Array'],
      [[() => once, 'a', { seed: 0.5 }], '"seed"'],
      [[() => once, 'a'], 'a fresh transform'],
      [[() => {}, 'a'], 'It returned undefined'],
      [[() => zlib.createGunzip(), 'not gzip'], 'fails on the sample, however it is cut: incorrect header check'],
    ];
    for (const [[make, sample, options], text] of cases)
      expect((await rejection(make, sample, options)).message).to.include(text);
  });
});
