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

  it('finds the source however the map names it', async () => {
    const text = '// one\nlate();\n';
    const plain = (sources, more) => ({ version: 3, names: [], mappings: 'AACA', sources, ...more });
    const withText = { sourcesContent: [text] };
    const cases = [
      ['src/a.ts:2', plain(['webpack://@acme/app/./src/a.ts?1f2e'], withText)],
      ['src/b c.ts:2', plain(['../src/b%20c.ts', null])],
      ['src/d.ts:2', plain(['d.ts'], { sourceRoot: '../src' })],
      ['src/e.ts:2', { version: 3, sections: [{ offset: { line: 0, column: 0 }, map: plain(['../src/e.ts']) }] }],
      ['out/4.js:1', plain(['webpack:///./src/d.ts'], { sourcesContent: ['another file\nof that name'] })],
      ['out/5.js:1', plain([null])],
      ['out/6.js:1', plain(['../src/not-shipped.ts'])],
    ];
    const files = Object.fromEntries([
      ...['a', 'b c', 'd', 'e'].map((name) => [`src/${name}.ts`, text]),
      ...cases.flatMap(([, map], index) => [
        [`out/${index}.js`, `${LATE_WRITE}//# sourceMappingURL=${index}.map\n`],
        [`out/${index}.map`, JSON.stringify(map)],
      ]),
    ]);
    const result = await runChecked(cases.map((_, index) => `require('./out/${index}.js');`).join(''), { files });
    expect(places(result)).to.eql(cases.map(([place]) => `write-after-end ${place}`));
  });

  it('tells a file from a compiled copy of it that is loaded too', async () => {
    const source = `// one\n\n// two\nexports.late = () => {\n\n  ${LATE_WRITE}};\n`;
    const { code } = transformSync(source, { sourcemap: 'inline', sourcefile: 'lib.js' });
    const program = `
      const file = require.resolve('./lib.js');
      const copy = new module.constructor(file);
      copy._compile(${JSON.stringify(code)}, file);
      const original = require(file);
      copy.exports.late();
      original.late();`;
    const result = await runChecked(program, { files: { 'lib.js': source } });
    expect(places(result)).to.eql(['write-after-end lib.js:6']);
    expect(result.findings[0].context).to.eql({ before: ['exports.late = () => {', ''], after: ['};'] });
  });

  it('does not start the debugger, which stops a large program, for code that is on disk', async () => {
    const { code } = compile('inline', 'sink.ts');
    const program = `
      const { prototype } = require('node:inspector').Session;
      const { post } = prototype;
      prototype.post = function (method, ...rest) {
        if (method.startsWith('Debugger.')) console.log(method);
        return post.call(this, method, ...rest);
      };
      require('./src/sink.js');
      new WritableStream({ write: () => new Promise(() => {}) }).getWriter().write('a');`;
    const result = await runChecked(program, { files: { 'src/sink.js': code } });
    expect(places(result)).to.have.members([...IN_SOURCE, 'never-settles main.cjs:9']);
    expect(result.stdout).to.equal('');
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

describe('blame past code that is not the line to fix', () => {
  const WRITE = "exports.write = (stream) => stream.write('late');\n";
  const CALL = (file) =>
    `const stream = new (require('node:stream').PassThrough)().on('error', () => {}).end();\nrequire('${file}').write(stream);`;

  it("looks through a tracer's frames", async () => {
    const files = { 'node_modules/@opentelemetry/any/index.js': WRITE };
    expect(places(await runChecked(CALL('@opentelemetry/any'), { files }))).to.eql(['write-after-end main.cjs:2']);
  });

  for (const list of ['ignoreList', 'x_google_ignoreList']) {
    it(`honours a source map's ${list}`, async () => {
      const map = {
        version: 3,
        names: [],
        mappings: 'AAAA',
        sources: ['vendor.js'],
        sourcesContent: [WRITE],
        [list]: [0],
      };
      const files = { 'out.js': `${WRITE}//# sourceMappingURL=out.map\n`, 'out.map': JSON.stringify(map) };
      expect(places(await runChecked(CALL('./out.js'), { files }))).to.eql(['write-after-end main.cjs:2']);
    });
  }
});
