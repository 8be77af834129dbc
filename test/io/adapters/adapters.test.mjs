import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { Writer } from 'iosan/bufio';
import * as io from 'iosan/io';
import { boom, bytes, partsReader, pattern, recorder, rejection, same, slow, staysPending, text } from '../doubles.mjs';

const room = () => new Uint8Array(8);

const READER_ROUND_TRIPS = {
  'a Node stream': (r) => io.fromNodeReadable(io.toNodeReadable(r)),
  'a web stream': (r) => io.fromWebReadable(io.toWebReadable(r)),
  'an async iterable': (r) => io.fromAsyncIterable(io.toAsyncIterable(r)),
  'the count dialect': (r) => io.fromCountReader(io.toCountReader(r)),
};

const WRITER_ROUND_TRIPS = {
  'a Node stream': (w) => io.fromNodeWritable(io.toNodeWritable(w)),
  'a web stream': (w) => io.fromWebWritable(io.toWebWritable(w)),
  'the count dialect': (w) => io.fromCountWriter(io.toCountWriter(w)),
};

for (const [kind, through] of Object.entries(READER_ROUND_TRIPS)) {
  describe(`a reader through ${kind}`, () => {
    it('keeps every byte', async () => {
      const [content, err] = await io.readAll(through(slow(new io.BytesReader(pattern(300_000)))));
      expect([same(content, pattern(300_000)), err]).to.deep.equal([true, null]);
    });

    it('gives the bytes that came before and with an error, and closes once', async () => {
      const source = partsReader('a', '', ['b', boom]);
      const r = through(source);
      expect(await io.readAll(r)).to.deep.equal([bytes('ab'), boom]);
      expect([await r.close(), await r.close(), source.closes]).to.deep.equal([null, null, 1]);
    });

    it('reads little ahead', async () => {
      const source = partsReader(...Array(100).fill('chunk'));
      const r = through(source);
      await r.read(room());
      await staysPending();
      expect(source.reads).to.be.at.most(2);
      await r[Symbol.asyncDispose]();
      expect([source.closes, ...(await r.read(room()))]).to.deep.equal([1, 0, io.ErrClosed]);
    });

    it('closes before the first read', async () => {
      const source = partsReader('a');
      await through(source).close();
      expect(source).to.include({ reads: 0, closes: 1 });
    });

    it('ends a read that is waiting when it is closed', async () => {
      const [source, writer] = io.pipe();
      const r = through(source);
      const reading = r.read(room());
      expect(await staysPending(reading)).to.equal(true);
      expect(await r.close()).to.equal(null);
      expect((await reading)[1]).to.be.oneOf([io.ErrClosed, io.ErrClosedPipe]);
      expect(await writer.write(room())).to.deep.equal([0, io.ErrClosedPipe]);
    });
  });
}

for (const [kind, through] of Object.entries(WRITER_ROUND_TRIPS)) {
  describe(`a writer through ${kind}`, () => {
    it('waits for the consumer, and passes the end on', async () => {
      const [reader, target] = io.pipe();
      const w = through(target);
      const writing = w.write(bytes('abc'));
      expect(await staysPending(writing)).to.equal(true);
      const reading = io.readAll(reader);
      expect([...(await writing), await w.close(), await w.close()]).to.deep.equal([3, null, null, null]);
      expect(await reading).to.deep.equal([bytes('abc'), null]);
      expect(await w.write(room())).to.deep.equal([0, io.ErrClosed]);
    });

    it("gives a write's error, and closes once", async () => {
      const target = recorder(() => [0, boom]);
      const w = through(target);
      expect([await w.write(room()), await w.write(room())].flat()).to.deep.equal([0, boom, 0, boom]);
      await w.close();
      expect(target.closes).to.equal(1);
    });

    it("gives close's error", async () => {
      expect(await through({ ...recorder(), close: async () => boom }).close()).to.equal(boom);
    });

    it('flushes a buffered writer at the end, and gives the error of that', async () => {
      for (const err of [null, boom]) {
        const target = recorder((length) => [length, err]);
        const w = through(new Writer(target));
        await w.write(bytes('held'));
        expect([await w.close(), target.writes]).to.deep.equal([err, ['held']]);
      }
    });

    if (kind === 'the count dialect') return;
    it('passes a failure on to the consumer', async () => {
      const [reader, target] = io.pipe();
      expect(await through(target).closeWithError(boom)).to.equal(null);
      expect(await reader.read(room())).to.deep.equal([0, boom]);
    });
  });
}

describe('Node adapters', () => {
  it('hear of an error that comes before the first read', async () => {
    const stream = fs.createReadStream(new URL('missing', import.meta.url));
    const r = io.fromNodeReadable(stream);
    await new Promise((resolve) => stream.on('close', resolve));
    expect((await r.read(room()))[1].code).to.equal('ENOENT');
  });

  it('do not take an early close for the end', async () => {
    const stream = new PassThrough();
    const reading = io.readAll(io.fromNodeReadable(stream));
    stream.destroy();
    expect((await reading)[1].code).to.equal('ERR_STREAM_PREMATURE_CLOSE');

    const [reader, writer] = io.pipe();
    io.toNodeWritable(writer).destroy();
    expect(await reader.read(room())).to.deep.equal([0, io.ErrUnexpectedEOF]);
  });

  it('give back the bytes of a stream that has an encoding, and refuse objects', async () => {
    const encoded = new PassThrough({ encoding: 'hex' }).end('abc');
    expect(await io.readAll(io.fromNodeReadable(encoded))).to.deep.equal([bytes('abc'), null]);
    const objects = io.fromNodeReadable(Readable.from([{}]));
    expect((await io.readAll(objects))[1].message).to.equal('A chunk must be bytes or a string, not an object.');
    await objects.close();
  });

  it('let the caller reuse its buffer, although the stream keeps chunks', async () => {
    const stream = new PassThrough();
    const w = io.fromNodeWritable(stream);
    const p = bytes('ab');
    await w.write(p);
    await w.write(p.fill(0x2e));
    const [content] = await Promise.all([buffer(stream), w.close()]);
    expect(text(content)).to.equal('ab..');
  });

  it('end a waiting write, and refuse later ones, when the stream is destroyed', async () => {
    const stream = new Writable({ write() {} });
    const w = io.fromNodeWritable(stream);
    const writing = w.write(room());
    stream.destroy(boom);
    expect([await w.write(room()), await writing, await w.close()].flat()).to.deep.equal([0, boom, 0, boom, boom]);
  });

  it('can answer on a half-open socket after reading it to the end', async () => {
    const server = net.createServer({ allowHalfOpen: true }, async (socket) => {
      const [request] = await io.readAll(io.fromNodeReadable(socket));
      const w = io.fromNodeWritable(socket);
      await io.writeString(w, text(request).toUpperCase());
      await w.close();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const answer = await buffer(net.connect(server.address().port, '127.0.0.1').end('ping'));
    server.close();
    expect(text(answer)).to.equal('PING');
  });

  it('fail a pipeline on a short write, and close both ends', async () => {
    const [source, target] = [partsReader('abc', 'def'), recorder(() => [1, null])];
    expect(await rejection(pipeline(io.toNodeReadable(source), io.toNodeWritable(target)))).to.equal(io.ErrShortWrite);
    expect([source.closes, target.closes]).to.deep.equal([1, 1]);
  });
});

describe('web adapters', () => {
  it('serve a BYOB reader to the end', async () => {
    const reader = io.toWebReadable(partsReader('abc')).getReader({ mode: 'byob' });
    const parts = [];
    for (let step; !(step = await reader.read(new Uint8Array(2))).done;) parts.push(text(step.value));
    expect(parts).to.deep.equal(['ab', 'c']);
  });

  it('release their locks', async () => {
    const streams = [
      new Blob(['a']).stream(),
      new ReadableStream({ pull: (c) => c.error(boom) }),
      new WritableStream(),
    ];
    await io.readAll(io.fromWebReadable(streams[0]));
    await io.readAll(io.fromWebReadable(streams[1]));
    await io.fromWebWritable(streams[2]).close();
    expect(streams.filter(({ locked }) => locked)).to.deep.equal([]);
  });
});

describe('iterable adapters', () => {
  it('take strings, buffers and views, sync or async', async () => {
    const chunks = ['é', '', bytes('a').buffer, new DataView(bytes('xbx').buffer, 1, 1)];
    expect(await io.readAll(io.fromAsyncIterable(chunks))).to.deep.equal([bytes('éab'), null]);
    expect(await io.readAll(io.fromAsyncIterable(bytes('whole')))).to.deep.equal([bytes('whole'), null]);
  });

  it('give up on a source of nothing but empty chunks', async () => {
    const empties = { [Symbol.iterator]: () => ({ next: () => ({ value: '' }) }) };
    expect((await io.readAll(io.fromAsyncIterable(empties)))[1]).to.equal(io.ErrNoProgress);
  });

  it('make an error of a thrown string, and give the error of ending early', async () => {
    const failing = {
      [Symbol.asyncIterator]: () => ({ next: () => Promise.reject('no'), return: () => Promise.reject(boom) }),
    };
    const r = io.fromAsyncIterable(failing);
    expect((await r.read(room()))[1]).to.include({ message: 'no', cause: 'no' });
    expect(await r.close()).to.equal(boom);
  });

  it('give chunks that may be kept', async () => {
    const chunks = [];
    for await (const chunk of io.toAsyncIterable(partsReader('ab', 'cd'))) chunks.push(chunk);
    expect(chunks.map(text)).to.deep.equal(['ab', 'cd']);
  });
});

describe('count adapters', () => {
  it('stay sync for readSync and writeSync, and finish a short write', () => {
    expect(io.fromCountReader({ readSync: () => null }).read(room())).to.deep.equal([0, io.EOF]);
    const firsts = [];
    const w = io.fromCountWriter({ writeSync: (p) => firsts.push(p[0]) && 1 });
    expect([...w.write(Uint8Array.of(1, 2, 3)), w.close(), firsts]).to.deep.equal([3, null, null, [1, 2, 3]]);
  });

  it('refuse impossible counts', () => {
    expect(io.fromCountReader({ read: () => 9 }).read(room())).to.deep.equal([0, io.ErrBadReadCount]);
    expect(io.fromCountWriter({ write: () => null }).write(room())).to.deep.equal([0, io.ErrInvalidWrite]);
  });

  it('give the count of a write that failed part-way, and then its error', async () => {
    for (const next of ['write', 'close']) {
      const w = io.toCountWriter(recorder(() => [3, boom]));
      expect(await w.write(room())).to.equal(3);
      expect(await rejection(w[next](room()))).to.equal(boom);
    }
  });
});
