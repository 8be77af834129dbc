import { createRequire } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import { Checked, Contract } from 'iosan/decorators';
import { node, project } from './support/program.mjs';

const require = createRequire(import.meta.url);
const TSC = path.resolve(require.resolve('typescript/package.json'), '..', require('typescript/package.json').bin.tsc);

const PROGRAM = `
import { Writable } from 'node:stream';
import { capture, checked } from 'iosan';
import { Checked, Contract } from 'iosan/decorators';
import { EOF, type Result } from 'iosan/io';
import { testWriter } from 'iosan/testing';

let original: unknown;
const remember = (target: object, _context?: unknown): void => {
  original = target;
  Reflect.defineMetadata('scope', 'request', target);
};

@Checked({ name: 'upload' })
@remember
class Upload {
  #most = 2;
  static label = 'up';
  static same(one: Upload, other: Upload): boolean { return one.#most === other.#most; }
  @Contract('write')
  send(p: Uint8Array): Result { return [Math.min(p.length, this.#most), null]; }
}

class Tagged extends Upload {
  #tag = 1;
  override send(p: Uint8Array): Result { return super.send(p.subarray(this.#tag)); }
}

@Checked()
class Duplex extends Tagged {
  @Contract('read')
  take = (p: Uint8Array): Result => [p.length + 1, null];
}

@Checked()
abstract class Empty {}

class Source extends Empty {
  @Contract('read')
  pull(): Result { return [-1, null]; }
}

@Checked()
class Log {
  #ended = false;
  async write(p: Uint8Array): Promise<Result> { return [p.length, null]; }
  async writeString(text: string): Promise<Result> { await null; return await this.write(Buffer.from(text)); }
  async close(): Promise<null> { await null; await this.write(Uint8Array.of(0)); return null; }
  read(p: Uint8Array): Result { return (this.#ended = !this.#ended) ? [0, EOF] : [p.length, null]; }
  rewind(): void {}
}

@Checked()
class Twice extends Writable {
  override _write(_chunk: unknown, _encoding: string, done: () => void): void { done(); done(); }
}

class Undecorated {
  @Contract('write')
  put(): Result { return [0, null]; }
}

const p = new Uint8Array(4);
const seen = async (use: () => unknown) => (await capture(use)).map(({ rule }) => rule);

async function main(): Promise<object> {
  const upload = new Upload();
  const [finding] = await capture(() => upload.send(p));
  return {
    untouched: original === Upload && Reflect.ownKeys(upload).length === 0 && upload.send === Upload.prototype.send,
    alike: [upload instanceof Upload, upload.constructor === Upload, Upload.name, Upload.label, Object.keys(upload),
      Upload.same(upload, new Tagged()), Reflect.getMetadata('scope', Upload), checked(upload) === upload],
    finding: finding && [finding.rule, finding.subject, finding.location?.file, finding.snippet?.includes('send(p')],
    inherited: await seen(() => [new Tagged().send(p), new Duplex().take(p)]),
    declaredLater: await seen(() => (new Source().pull as (p: Uint8Array) => Result)(p)),
    ownCalls: await seen(async () => {
      const log = new Log();
      await log.writeString('a');
      log.read(p), log.rewind(), log.read(p);
      await log.close();
    }),
    stream: await seen(() => new Promise((resolve) => new Twice().on('error', () => {}).on('close', resolve).end('a'))),
    byChecked: await seen(() => (checked(new Undecorated(), { mode: 'record' }).put as (p: Uint8Array) => Result)(p)),
    byTest: await testWriter(() => new Upload(), () => p).catch((error) => error.findings[0].rule),
  };
}
void main().then((result) => console.log(JSON.stringify(result)));
`;

for (const experimentalDecorators of [false, true]) {
  describe(experimentalDecorators ? 'decorators under experimentalDecorators' : 'standard decorators', () => {
    const always = {
      alike: [true, true, 'Upload', 'up', [], true, 'request', true],
      ownCalls: [],
      byChecked: ['short-write'],
      byTest: 'short-write',
    };
    let cwd;

    async function resultWith(IOSAN) {
      const { stdout, stderr } = await node(['main.js'], { cwd, env: { IOSAN } });
      expect(stderr).to.equal('');
      return JSON.parse(stdout);
    }

    before(async () => {
      const compilerOptions = {
        experimentalDecorators,
        target: 'es2022',
        module: 'node20',
        strict: true,
        sourceMap: true,
        types: ['node'],
        skipLibCheck: true,
      };
      cwd = project({ 'main.ts': PROGRAM, 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['main.ts'] }) });
      expect(await node([TSC], { cwd })).to.include({ stdout: '', status: 0 });
    });

    it('check the instances of a class and of its subclasses', async () => {
      expect(await resultWith('record')).to.eql({
        ...always,
        untouched: false,
        finding: ['short-write', 'upload', 'main.ts', true],
        inherited: ['short-write', 'invalid-count'],
        declaredLater: ['invalid-count'],
        stream: ['callback-twice'],
      });
    });

    it('leave the class as it was when off', async () => {
      expect(await resultWith('0')).to.eql({
        ...always,
        untouched: true,
        inherited: [],
        declaredLater: [],
        stream: [],
      });
    });
  });
}

describe('a misplaced decorator', () => {
  it('gets an error that says where it goes', () => {
    class Plain {}
    expect(() => Checked(Plain)).to.throw(TypeError, 'parentheses');
    expect(() => Checked()(() => {}, { kind: 'method' })).to.throw(TypeError, 'goes on a class');
    expect(() => new (Checked({ mode: 'record' })(Plain))()).to.throw(TypeError, 'needs a reader or writer');
    expect(() => Contract('send')).to.throw(TypeError, 'one of read, write');
    expect(() => Contract('write')(Plain, 'put')).to.throw(TypeError, 'public instance method');
    expect(() => Contract('write')(() => {}, { kind: 'method', name: '#put', private: true })).to.throw(
      TypeError,
      '"#put"',
    );
  });
});
