import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { markRethrows, saveGlobals } from '../../../scripts/prepare-module.mjs';
import { iosan, node, PROJECT, project, REGISTER, sourceOf } from '../../support/program.mjs';

/** Breaks a rule in each dialect, after `tamper` has had its way with the globals. */
async function misuse(require, tamper) {
  const fs = require('node:fs');
  const { PassThrough, Readable, Writable } = require('node:stream');
  const { WritableStream } = require('node:stream/web');
  const { checked } = require('iosan');
  const bytes = new Uint8Array(4);
  const lazy = checked({ write: () => [1, null] });
  tamper();
  lazy.write(bytes);
  new PassThrough()
    .on('error', () => {})
    .end()
    .write('late');
  for await (const _ of Readable.from(['a', 'b']));
  const fd = fs.openSync('out', 'w');
  fs.writeSync(fd, 'text');
  fs.closeSync(fd);
  fs.close(fd, () => {});
  const writer = new WritableStream().getWriter();
  await writer.write(bytes);
  await writer.close();
  new Writable({ write() {} }).write('never called back', () => {});
  fs.writeSync(1, 'done');
}

function hideAll() {
  const [global, { deleteProperty }] = [globalThis, Reflect];
  for (const name of Object.getOwnPropertyNames(global)) deleteProperty(global, name);
}

function breakAll() {
  const { getOwnPropertyDescriptors, entries } = Object;
  const { set, defineProperty } = Reflect;
  const broken = () => {
    throw new Error('the program replaced this');
  };
  for (const owner of [Object, Reflect, Array, ArrayBuffer, Number, Math, JSON, Date, Symbol, Promise, Atomics])
    for (const [key, { value }] of entries(getOwnPropertyDescriptors(owner)))
      if (typeof value === 'function' && key !== 'prototype') set(owner, key, broken);
  for (const key of ['hrtime', 'kill', 'getBuiltinModule', 'uptime']) process[key] = broken;
  for (const key of ['pid', 'platform', 'versions', 'execPath', 'argv']) defineProperty(process, key, { get: broken });
}

async function findingsOf(program, files = {}) {
  const cwd = project({ 'main.cjs': program, ...files });
  const { stdout, stderr } = await iosan(['run', '--report', 'out.json', '--', 'node', 'main.cjs'], { cwd });
  const { findings, faults } = JSON.parse(fs.readFileSync(path.join(cwd, 'out.json'), 'utf8'));
  return { stdout, stderr, faults, found: findings.map(({ rule, location }) => `${rule} ${location?.line}`).sort() };
}

describe('a program that tampers with the globals', () => {
  const run = (tamper) => findingsOf(`(${String(misuse)})(require, ${String(tamper)});`);
  let found;
  before(async () => {
    ({ found } = await run(() => {}));
    expect(found).to.have.length(4);
  });

  for (const [what, tamper] of Object.entries({ 'hides them all': hideAll, 'replaces their functions': breakAll })) {
    it(`gets the same findings when it ${what}`, async () => {
      const result = await run(tamper);
      expect(result, result.stderr).to.deep.include({ stdout: 'done', faults: undefined, found });
    });
  }
});

describe('the build', () => {
  it('saves globals and their functions, and leaves text, properties and local names alone', () => {
    const source = `Object.keys(a.Map, { Set: 'JSON.parse()' }, new WeakRef(process.pid), fetch); (Math) => Math.max();`;
    expect(saveGlobals(source)).to.deep.equal({
      text: source.replace('Object.', 'Object$').replace('process.', 'process$'),
      globals: ['Object', 'WeakRef', 'process', 'Object$keys', 'process$pid'],
      unsaved: ['fetch'],
    });
  });

  it('saves what is destructured, but no setting and nothing that is imported', () => {
    expect(saveGlobals('const { then } = Promise.prototype, { stackTraceLimit } = Error;').text).to.equal(
      'const { then } = { then: Promise$prototype$then }, { stackTraceLimit } = Error;',
    );
    expect(saveGlobals('const { Map: Own } = globalThis; globalThis.gc();').text).to.equal(
      'const { Map: Own } = { Map: globalThis$Map }; globalThis.gc();',
    );
    expect(saveGlobals(`import { setTimeout, fetch as get } from './a.js'; setTimeout(get);`)).to.deep.include({
      globals: [],
      unsaved: [],
    });
  });

  it('marks a rethrow, and no other throw', () => {
    expect(markRethrows(`throw new Error('throw it;');\nthrow error;`)).to.equal(
      `throw new Error('throw it;');\nthrow error;/* node-do-not-add-exception-line */`,
    );
  });

  it('leaves no chunk with a global that is not saved', () => {
    const folder = path.join(PROJECT, 'dist', 'engine');
    const chunks = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.js'));
    expect(chunks).to.include('common.js');
    const unsavedIn = (name) => saveGlobals(fs.readFileSync(path.join(folder, name), 'utf8')).unsaved;
    expect(chunks.flatMap((name) => unsavedIn(name).map((global) => `${name}: ${String(global)}`))).to.deep.equal([]);
  });
});

describe('a fault inside iosan', () => {
  it('does not reach the program, even if its error cannot be read', async () => {
    const program = (require) => {
      require('node:crypto').createHash = () => {
        throw new Proxy({}, { get: () => Symbol() + '' });
      };
      new (require('node:stream').PassThrough)()
        .on('error', () => {})
        .end()
        .write('late');
      console.log('done');
    };
    const { stdout, faults } = await findingsOf(sourceOf(program));
    expect({ stdout, faults }).to.deep.equal({ stdout: 'done\n', faults: ['an error that cannot be read'] });
  });

  it('is not caused by a script whose name only looks like a file URL', async () => {
    const program = (require) => {
      const code = `(stream) => stream.on('error', () => {}).end().write('late')`;
      require('node:vm').runInThisContext(code, 'file://host/100%.js')(new (require('node:stream').PassThrough)());
    };
    expect(await findingsOf(sourceOf(program))).to.deep.include({ faults: undefined, found: ['write-after-end 1'] });
  });
});

describe("Node's crash header", () => {
  const crash = async (code) => {
    const cwd = project({ 'main.cjs': code });
    return (await node(['-r', REGISTER, 'main.cjs'], { cwd, env: { IOSAN: 'record' } })).stderr;
  };

  for (const [where, code] of Object.entries({
    _write: `new (require('stream').Writable)({ write() { throw new Error('mine'); } }).write('a');`,
    'a listener': `new (require('stream').PassThrough)().on('data', () => { throw new Error('mine'); }).end('a');`,
    'a callback of fs': `require('fs').open(__filename, () => { throw new Error('mine'); });`,
  })) {
    it(`shows the line that threw in ${where}`, async () => {
      expect(await crash(code)).to.match(/^\S*main\.cjs:1\n.*'mine'/);
    });
  }

  for (const [what, code] of Object.entries({
    'Node refuses a call': `const fs = require('fs'); fs.writeSync(fs.openSync(__filename), 'a');`,
    'a checked object throws': `require('iosan').checked({ write() { throw new Error('mine'); } }).write(new Uint8Array(1));`,
  })) {
    it(`shows no line of ours when ${what}`, async () => {
      const [header, error] = (await crash(code)).split(/^Error: /m);
      expect(error).to.match(/^(?:EBADF|mine)/);
      expect(header).not.to.include('dist');
    });
  }
});
