import fs from 'node:fs';
import path from 'node:path';
import { Readable, Writable } from 'node:stream';
import { expect } from 'chai';
import { ContractError, findings } from 'iosan';
import * as bufio from 'iosan/bufio';
import { BytesBuffer, EOF } from 'iosan/io';
import { testReader, testWriter } from 'iosan/testing';
import { asAsync, asCount, bytes, MemoryFile, turn } from '../../support/go-objects.mjs';
import { project, runChecked } from '../../support/program.mjs';

const CONTENT = Buffer.from('h\u00e9llo, w\u00f6rld \u{1f600}\r\n'.repeat(3));
const QUICK = { timeout: 100 };
const microtask = () => null;
const contentOf = (writer) => writer.content();

async function failureOf(test) {
  const before = findings().length;
  const error = await test.then(
    () => expect.fail('it passed'),
    (reason) => reason,
  );
  expect(error).to.be.instanceOf(ContractError);
  expect(findings()).to.have.length(before);
  return error;
}

const rulesOf = async (test) => (await failureOf(test)).findings.map(({ rule }) => rule);

/** A correct file with some methods replaced. `change` gets the correct one. */
const broken = (change) => (content) => {
  const file = new MemoryFile(content);
  const methods = ['read', 'write', 'readAt', 'writeAt', 'seek', 'close', 'content'];
  return { ...Object.fromEntries(methods.map((name) => [name, file[name].bind(file)])), ...change(file) };
};

describe('testReader', () => {
  const file = path.join(project({ content: CONTENT }), 'content');
  const correct = {
    'a go reader': (content) => new MemoryFile(content),
    'an async go reader': (content) => asAsync(new MemoryFile(content)),
    'a count reader': (content) => asCount(new MemoryFile(content), 2),
    'an async count reader': async (content) => asAsync(asCount(new MemoryFile(content))),
    'Read and readSync': (content) => ({
      Read: broken(() => ({}))(content).read,
      readSync: asCount(new MemoryFile(content)).read,
    }),
    'a reader with only readAt': (content) => ({ readAt: broken(() => ({}))(content).readAt }),
    'a reader with readByte, readRune and writeTo': (content) => new bufio.Reader(new MemoryFile(content), 16),
    'a Node stream': () => fs.createReadStream(file, { highWaterMark: 5 }),
    'a web stream': (content) => new Blob([content]).stream(),
    'a FileHandle': () => fs.promises.open(file),
  };
  for (const [name, make] of Object.entries(correct)) it(`passes ${name}`, () => testReader(make, CONTENT));

  it('passes empty, text and large content', async () => {
    for (const content of ['', 'a', bytes(300_000)]) await testReader((given) => new MemoryFile(given), content);
  });

  it('keeps what a reader does after the test out of the report', async () => {
    let finish;
    const read = (p) => new Promise((resolve) => (finish = () => resolve([p.length + 1, null])));
    await failureOf(testReader(() => ({ read }), CONTENT, QUICK));
    const before = findings().length;
    finish();
    await turn();
    expect(findings()).to.have.length(before);
  });

  it('works under fake timers', async () => {
    const { stdout } = await runChecked((require) => {
      require('@sinonjs/fake-timers').install();
      const make = (content) => require('node:stream').Readable.from([content]);
      void require('iosan/testing')
        .testReader(make, 'abc')
        .then(() => console.log('passed'));
    });
    expect(stdout).to.equal('passed\n');
  });

  it('uses a declared method', async () => {
    const make = (content) => ({ pull: broken(() => ({}))(content.subarray(1)).read });
    expect(await rulesOf(testReader(make, CONTENT, { methods: { pull: 'read' } }))).to.eql(['invalid-result']);
  });

  const mapRead = (change) => (file) => ({ read: (p) => change(file.read(p), p, file) });
  const faults = [
    ['invalid-count', 'a count above the size', mapRead(([n, err]) => [n + 1, err])],
    ['invalid-result', 'a string for an error', mapRead(([n, err]) => [n, err && 'end'])],
    ['invalid-result', 'a wrong byte', mapRead((result, p) => (p.fill(0, 2), result))],
    ['invalid-result', 'an early end', mapRead(([n]) => [n, n > 0 ? EOF : null])],
    ['invalid-result', 'EOF for an empty buffer', mapRead(([n]) => [n, n === 0 ? EOF : null])],
    ['invalid-result', 'no end', mapRead((_, p) => [p.length, null])],
    ['invalid-result', 'a failure', mapRead(([n, err]) => [n, err && new Error('failed')])],
    [
      'invalid-result',
      'a store past the view',
      mapRead((result, p) => (new Uint8Array(p.buffer).fill(0, 0, p.byteOffset), result)),
    ],
    ['invalid-result', 'a readAt that ignores the offset', (file) => ({ readAt: (p) => file.readAt(p, 0) })],
    ['invalid-result', 'a wrong readByte', () => ({ readByte: () => [0, null] })],
    ['invalid-result', 'a wrong readRune', () => ({ readRune: () => [0x68, 1, null] })],
    ['invalid-result', 'a writeTo that stops early', () => ({ writeTo: () => [0, null] })],
    ['no-progress', 'empty reads at the end', mapRead(([n]) => [n, null])],
    ['wrapped-eof', 'a wrapped end', mapRead(([n, err]) => [n, err && new Error('read', { cause: err })])],
    ['data-after-eof', 'a rewind at the end', mapRead((result, _, file) => (result[1] && file.seek(0, 0), result))],
    ['short-read-at', 'no error at the end', (file) => ({ readAt: (p, at) => [file.readAt(p, at)[0], null] })],
    [
      'bad-seek',
      'a wrong end',
      (file) => ({ seek: (offset, whence) => file.seek(offset + Number(whence === 2), whence) }),
    ],
    ['bad-seek', 'a seek before the start', (file) => ({ seek: (...args) => [file.seek(...args)[0], null] })],
    [
      'bad-seek',
      'a readAt that moves the cursor',
      (file) => ({ readAt: (p, at) => (file.seek(at + 1, 0), file.readAt(p, at)) }),
    ],
    ['buffer-retained', 'a late store', mapRead((result, p) => (setImmediate(() => (p[0] = 0)), result))],
    ['never-settles', 'a hang at the end', mapRead((result) => (result[1] ? new Promise(() => {}) : result))],
  ];
  for (const [rule, name, change] of faults) {
    it([rule, name].map(String).join(': fails '), async () => {
      const { findings: found } = await failureOf(testReader(broken(change), CONTENT, QUICK));
      expect(found.map((finding) => finding.rule)).to.eql([rule]);
      expect(found[0].location.file).to.match(/reader-writer\.test\.mjs$/);
    });
  }

  it('fails a stream that hangs or has other content', async () => {
    expect(await rulesOf(testReader(() => new Readable({ read() {} }), CONTENT, QUICK))).to.eql(['never-settles']);
    expect(await rulesOf(testReader(() => new Blob(['other']).stream(), CONTENT))).to.eql(['invalid-result']);
  });

  it('buffer-reused: fails a stream that pushes one buffer again and again', async () => {
    const make = (content) => {
      const chunk = Buffer.alloc(1);
      const source = content.values();
      return new Readable({
        read() {
          const { done, value } = source.next();
          this.push(done ? null : chunk.fill(value));
        },
      });
    };
    expect(await rulesOf(testReader(make, CONTENT))).to.eql(['buffer-reused']);
  });

  it('says what is wrong with its arguments, and passes on what make throws', async () => {
    const messageOf = (test) => test.catch((error) => `${error.name}: ${error.message}`);
    expect(await messageOf(testReader(new MemoryFile(), ''))).to.match(/^TypeError.*needs a function/);
    expect(await messageOf(testReader(() => new MemoryFile(), 5))).to.match(/^TypeError.*Uint8Array or a string/);
    expect(await messageOf(testReader(() => {}, ''))).to.match(/^TypeError.*must give a reader/);
    expect(await messageOf(testReader(() => ({ close() {} }), ''))).to.match(/^TypeError.*no read/);
    expect(await messageOf(testReader(() => new MemoryFile(), '', { timeout: -1 }))).to.match(/^TypeError.*timeout/);
    expect(await messageOf(testReader(() => JSON.parse('{'), ''))).to.match(/^SyntaxError/);
  });

  it('leaves a hang out of the report at exit, with IOSAN on or off', async () => {
    const program = (require) => {
      const test = require('iosan/testing').testReader(() => ({ read: () => new Promise(() => {}) }), 'a', {
        timeout: 50,
      });
      test.catch((error) => console.log(error.findings[0].rule));
    };
    for (const { seen, stdout, status } of await Promise.all(['1', '0'].map((flag) => runChecked(program, { flag })))) {
      expect([seen, stdout, status]).to.eql([[], 'never-settles\n', 0]);
    }
  });
});

describe('testWriter', () => {
  const file = path.join(project(), 'written');
  const readFile = () => fs.readFileSync(file);
  const collector = (make) => () => {
    const chunks = [];
    return Object.assign(
      make((chunk) => chunks.push(chunk)),
      { content: () => Buffer.concat(chunks) },
    );
  };
  const correct = {
    'a go writer': [() => new MemoryFile()],
    'an async go writer': [() => asAsync(new MemoryFile(), microtask)],
    'a count writer that takes one byte at a time': [() => asCount(new MemoryFile(), 1)],
    'an async count writer': [() => asAsync(asCount(new MemoryFile(), 50_000), microtask)],
    'a writer with flush and no close': [
      collector((deliver) => {
        const held = [];
        return { write: (p) => (held.push(p.slice()), [p.length, null]), flush: () => held.forEach(deliver) };
      }),
    ],
    'a Node stream that keeps its chunks': [
      collector((deliver) => new Writable({ write: (chunk, _, done) => done(void deliver(chunk)) })),
    ],
    'a writer with writeString, writeByte and readFrom': [() => new BytesBuffer(), (buffer) => buffer.bytes()],
    'a web stream': [collector((deliver) => new WritableStream({ write: deliver }))],
    'a file stream': [() => fs.createWriteStream(file), readFile],
    'a FileHandle': [() => fs.promises.open(file, 'w'), readFile],
  };
  for (const [name, [make, readBack = contentOf]] of Object.entries(correct)) {
    it(`passes ${name}`, () => testWriter(make, readBack));
  }

  const keeping = (keep) => (file) => {
    const kept = [];
    return {
      write: (p) => (kept.push(keep(p)), [p.length, null]),
      close: () => (kept.forEach((p) => file.write(p)), null),
    };
  };
  const faults = [
    ['short-write', 'a limit on large writes', (file) => ({ write: (p) => file.write(p.subarray(0, 65_536)) })],
    [
      'short-write',
      'a count in characters',
      (file) => ({ writeString: (s) => [s.length, file.write(Buffer.from(s))[1]] }),
    ],
    ['invalid-count', 'a count of 1 for nothing', (file) => ({ write: (p) => [file.write(p)[0] || 1, null] })],
    [
      'invalid-result',
      'bytes that are dropped',
      (file) => ({ write: (p) => (file.write(p.subarray(0, 4096)), [p.length, null]) }),
    ],
    ['invalid-result', 'a close that fails', () => ({ close: () => new Error('failed') })],
    ['invalid-result', 'a writeByte that writes nothing', () => ({ writeByte: () => null })],
    ['invalid-result', 'a writeAt that appends', (file) => ({ writeAt: (p) => file.write(p) })],
    ['no-progress', 'a count of 0 for ever', () => ({ write: () => 0 })],
    ['wrapped-eof', 'a readFrom that gives EOF', () => ({ readFrom: () => [0, EOF] })],
    ['bad-seek', 'a seek that forgets writes', () => ({ seek: (offset) => [offset, null] })],
    ['buffer-modified', 'a buffer that is wiped', (file) => ({ write: (p) => [file.write(p), p.fill(0)][0] })],
    ['buffer-retained', 'a buffer that is kept', keeping((p) => p)],
    ['buffer-retained', 'memory that is kept', keeping((p) => new Uint8Array(p.buffer, p.byteOffset, p.length))],
    ['never-settles', 'a close that hangs', () => ({ close: () => new Promise(() => {}) })],
  ];
  for (const [rule, name, change] of faults) {
    it([rule, name].map(String).join(': fails '), async () => {
      expect(await rulesOf(testWriter(() => broken(change)(), contentOf, QUICK))).to.eql([rule]);
    });
  }

  it('fails a Node stream that never calls back, or calls back twice', async () => {
    const make = (write) => collector(() => new Writable({ write }));
    expect(
      await rulesOf(
        testWriter(
          make(() => {}),
          contentOf,
          QUICK,
        ),
      ),
    ).to.eql(['never-settles']);
    expect(
      await rulesOf(
        testWriter(
          make((_chunk, _encoding, done) => [done(), done()]),
          contentOf,
        ),
      ),
    ).to.include('callback-twice');
  });

  it("keeps the writer's error as the cause, and its text out of the finding", async () => {
    const cause = Object.assign(new Error('secret'), { code: 'ENOSPC' });
    const error = await failureOf(testWriter(() => ({ write: () => [0, cause] }), contentOf));
    expect(error.cause).to.equal(cause);
    expect(error.message).to.contain('ENOSPC').and.not.contain('secret');
  });

  it('needs both functions', async () => {
    expect(await testWriter(() => new MemoryFile()).catch((error) => error)).to.be.instanceOf(TypeError);
  });
});
