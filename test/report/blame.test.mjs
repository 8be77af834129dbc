import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { runChecked } from '../support/program.mjs';

const TYPESCRIPT = `import { Writable } from 'node:stream';

interface Unused {
  shifts: 'the lines';
}

class Sink extends Writable {
  _write(_chunk: Buffer): void {}
}

const sink: Sink = new Sink().on('error', () => {});
sink.end('a', () => {});
new Sink().on('error', () => {}).end().write('late');
`;

const compile = (sourcemap, sourcefile) =>
  transformSync(TYPESCRIPT, { loader: 'ts', format: 'cjs', sourcemap, sourcefile });
const places = ({ findings }) => findings.map(({ rule, location }) => `${rule} ${location.file}:${location.line}`);
const IN_SOURCE = ['write-after-end src/sink.ts:13', 'never-settles src/sink.ts:8'];
const LATE_WRITE = "new (require('node:stream').PassThrough)().on('error', () => {}).end().write('late');\n";

describe('blame', () => {
  it('goes through a source map beside the built file, and shows the source line', async () => {
    const { code, map } = compile('external', '../src/sink.ts');
    const files = { 'out/sink.js': `${code}//# sourceMappingURL=sink.js.map`, 'out/sink.js.map': map };
    const result = await runChecked("require('./out/sink.js')", { files });
    expect(places(result)).to.deep.equal(IN_SOURCE);
    expect(result.findings[1].snippet).to.equal('  _write(_chunk: Buffer): void {}');
  });

  it('goes through a map that a transpiler made in memory', async () => {
    const program = `
      require.extensions['.typed'] = (module, file) => module._compile(${JSON.stringify(compile('inline', 'sink.ts').code)}, file);
      require('./src/sink.typed');`;
    expect(places(await runChecked(program, { files: { 'src/sink.typed': '' } }))).to.deep.equal(IN_SOURCE);
  });

  it('stays in the built file when the map is broken', async () => {
    const files = { 'built.js': `${LATE_WRITE}//# sourceMappingURL=built.js.map`, 'built.js.map': '{' };
    expect(places(await runChecked("require('./built.js')", { files }))).to.deep.equal(['write-after-end built.js:1']);
  });

  it('names an ES module by its path, and a package by the name in its manifest', async () => {
    const files = {
      'node_modules/an alias/package.json': '{ "name": "@scope/real", "version": "1.2.3" }',
      'node_modules/an alias/index.mjs': `import { PassThrough } from 'node:stream';\nnew PassThrough().on('error', () => {}).end().write('late');`,
    };
    const { findings } = await runChecked("import('./node_modules/an alias/index.mjs')", { files });
    expect(findings[0].location).to.deep.equal({
      file: 'node_modules/an alias/index.mjs',
      line: 2,
      column: 47,
      package: '@scope/real',
    });
    expect(findings[0].packageVersion).to.equal('1.2.3');
  });

  it('finds the function behind a bound method', async () => {
    const program =
      "function write() {}\n\nnew (require('node:stream').Writable)({ write: write.bind(null) }).end('a', () => {});";
    expect(places(await runChecked(program))).to.deep.equal(['never-settles main.cjs:1']);
  });

  it("leaves the program's own stack settings as they were", async () => {
    const program = `
      const prepare = (Error.prepareStackTrace = () => 'custom');
      Error.stackTraceLimit = 0;
      ${LATE_WRITE}
      console.log(Error.prepareStackTrace === prepare, Error.stackTraceLimit);`;
    const result = await runChecked(program);
    expect([result.stdout, ...places(result)]).to.deep.equal(['true 0\n', 'write-after-end main.cjs:4']);
  });
});

describe('a fingerprint', () => {
  const fingerprints = async (program) => (await runChecked(program)).findings.map(({ fingerprint }) => fingerprint);

  it('survives moved and indented lines, CRLF and another folder, and differs between equal lines', async () => {
    const [first, moved] = await Promise.all([
      fingerprints(LATE_WRITE.repeat(2)),
      fingerprints(`// moved\n\n    ${LATE_WRITE}\n\t${LATE_WRITE}`.replaceAll('\n', '\r\n')),
    ]);
    expect(new Set(first).size).to.equal(2);
    expect(moved).to.deep.equal(first);
  });
});
