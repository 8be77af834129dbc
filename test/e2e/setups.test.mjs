import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import vm from 'node:vm';
import { expect } from 'chai';
import { build } from 'esbuild';
import { projectWithCopy } from '../support/installed.mjs';
import { exec, iosan, node, PROJECT } from '../support/program.mjs';

const TOOLS = path.join(PROJECT, '.ci', 'tools', 'node_modules');

/** `npm run test:tools` installs them. With CI set, their tests cannot be skipped. */
function needTools() {
  if (!fs.existsSync(TOOLS) && !process.env.CI) this.skip();
}

/** Taken from the package for this platform, since install scripts do not run. */
function binary(scope, file) {
  const [name] = fs.readdirSync(path.join(TOOLS, scope));
  return path.join(TOOLS, scope, name, file);
}

const FILES = {
  'package.json': '{}',
  'faulty.mjs': `import { checked } from 'iosan';
    const lazy = { write: () => [1, null] };
    checked(lazy).write(new Uint8Array(4));
    const piecemeal = checked({ write: async () => 1, close() {} });
    piecemeal.write(new Uint8Array(4)).then(() => piecemeal.close());
    console.log(checked(lazy) === lazy ? 'off' : 'on');`,
  'sound.mjs': `import { PassThrough } from 'node:stream';
    import { checked } from 'iosan';
    await checked({ write: async (p) => [p.length, null] }).write(new Uint8Array(4));
    const others = [new PassThrough(), new PassThrough(), new ReadableStream()];
    console.log(others.every((stream) => checked(stream) === stream));`,
  'stream.mjs': `import { PassThrough } from 'node:stream';
    import { checked, findings } from 'iosan';
    function make() {
      return checked(new PassThrough(), { mode: 'record' }).on('error', () => {});
    }
    make().end().write('late');
    console.log(JSON.stringify(findings()[0].stacks.flatMap(({ frames }) => frames.map((frame) => frame.function))));`,
  'page.mjs': `import 'iosan/register';
    import { capture, checked, configure, findings, isEnabled, terminalSink } from 'iosan';
    import { Checked } from 'iosan/decorators';
    const writer = { write: () => [1, null] };
    class Sink {}
    globalThis.off = [checked(writer) === writer, Checked()(Sink) === Sink, isEnabled(), findings().length];
    globalThis.askForChecks = () => {
      configure({ mode: 'log', sink: terminalSink() });
      return capture(() => console.log(checked(writer, { mode: 'log' }) === writer));
    };`,
  'suppressions.txt': 'short-write-ignored **/*.*js\n',
};

const rulesIn = (stderr) => [...new Set(stderr.match(/(?<=^iosan: error )[\w-]+/gm))];

describe('other setups', () => {
  let cwd;
  before(() => (cwd = projectWithCopy(FILES)));

  const esbuild = (entry, outfile, options) =>
    build({ entryPoints: [entry], absWorkingDir: cwd, outfile, bundle: true, logLevel: 'error', ...options });

  async function webpack(entry, outfile, { target, module = false }) {
    const output = { path: path.join(cwd, path.dirname(outfile)), filename: path.basename(outfile), module };
    const config = { context: cwd, entry: `./${entry}`, target, output, experiments: { outputModule: module } };
    const compile = promisify(createRequire(import.meta.url)(path.join(TOOLS, 'webpack')));
    const stats = await compile({
      ...config,
      mode: 'production',
      optimization: { minimize: false },
      performance: false,
    });
    expect(stats.toString('errors-warnings')).to.equal('webpack compiled successfully');
  }

  async function expectChecked(file) {
    const { status, stdout, stderr } = await node([file], { cwd, env: { IOSAN: '1 suppressions=suppressions.txt' } });
    expect({ status, stdout, rules: rulesIn(stderr) }, stderr).to.eql({
      status: 66,
      stdout: 'on\n',
      rules: ['short-write'],
    });
    expect(stderr).to.include(file).and.not.include('fault:');
  }

  async function expectHarmless(file) {
    const code = fs.readFileSync(path.join(cwd, file), 'utf8');
    const said = [];
    const page = { console: { log: (text) => said.push(text), warn: (text) => said.push(text) } };
    vm.runInNewContext(code, page);
    expect([[...page.off], said]).to.eql([[true, true, false, 0], []]);
    expect(await page.askForChecks()).to.have.length(0);
    expect(said).to.eql(['iosan: not checked: iosan needs Node 20.19 or later, Bun or Deno.', true]);
    expect(code).not.to.include('engine.pack');
  }

  describe('esbuild', () => {
    for (const [format, file] of Object.entries({ cjs: 'out/es.cjs', esm: 'out/es.mjs' })) {
      it(`keeps checked() working in a minified ${format} bundle`, async () => {
        await esbuild('faulty.mjs', file, { platform: 'node', format, minify: true });
        await expectChecked(file);
      });
    }

    it("leaves iosan's own frames out of a finding", async () => {
      await esbuild('stream.mjs', 'out/stream.cjs', { platform: 'node' });
      const { stdout } = await node(['out/stream.cjs'], { cwd });
      expect(JSON.parse(stdout)).to.include('make').and.not.include('checked');
    });

    it('makes iosan do nothing in a browser', async () => {
      await esbuild('page.mjs', 'out/es-page.js', { platform: 'browser' });
      await expectHarmless('out/es-page.js');
    });
  });

  describe('webpack', () => {
    before(needTools);

    for (const file of ['out/web.cjs', 'out/web.mjs']) {
      it(`keeps checked() working in ${file}`, async () => {
        await webpack('faulty.mjs', file, { target: 'node20', module: file.endsWith('.mjs') });
        await expectChecked(file);
      });
    }

    it('makes iosan do nothing in a browser', async () => {
      await webpack('page.mjs', 'out/web-page.js', { target: 'web' });
      await expectHarmless('out/web-page.js');
    });
  });

  const QUIET = { NO_COLOR: '1', DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', NODE_V8_COVERAGE: '' };
  const commands = {
    Bun: () => [binary('@oven', 'bin/bun'), '--no-install'],
    Deno: (permissions = ['--allow-env', '--allow-read']) => [binary('@deno', 'deno'), 'run', ...permissions],
  };
  const envWith = (extra) => ({
    ...QUIET,
    DENO_DIR: path.join(cwd, 'deno'),
    BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
    ...extra,
  });
  const start = ([file, ...args], script) => exec(file, [...args, script], { cwd, env: envWith({ IOSAN: '1' }) });

  for (const [name, command] of Object.entries(commands)) {
    describe(name, () => {
      before(needTools);

      it('checks go and count objects, and names the line', async () => {
        const { status, stderr } = await start(command(), 'faulty.mjs');
        expect([status, rulesIn(stderr)], stderr).to.eql([66, ['short-write', 'short-write-ignored']]);
        expect(stderr).to.include('faulty.mjs:3').and.include('faulty.mjs:5');
      });

      it('passes a sound program, and says once what it cannot check', async () => {
        const said = ['Node', 'web'].map(
          (kind) => `iosan: not checked: Under ${name}, iosan cannot check ${kind} streams.\n`,
        );
        expect(await start(command(), 'sound.mjs')).to.include({ status: 0, stdout: 'true\n', stderr: said.join('') });
      });

      it('passes findings on to iosan run', async () => {
        const { status, stderr } = await iosan(['run', '--', ...command(['-A']), 'faulty.mjs'], {
          cwd,
          env: envWith(),
        });
        expect([status, rulesIn(stderr)], stderr).to.eql([66, ['short-write', 'short-write-ignored']]);
      });
    });
  }

  describe('Deno without permissions', () => {
    before(needTools);

    it('is off', async () => {
      expect(await start(commands.Deno([]), 'faulty.mjs')).to.include({ status: 0, stdout: 'off\n', stderr: '' });
    });

    it('says what it lacks, if it may read the flag', async () => {
      const stderr = 'iosan: not checked: Under Deno, iosan needs --allow-env and --allow-read.\n';
      expect(await start(commands.Deno(['--allow-env']), 'faulty.mjs')).to.include({
        status: 0,
        stdout: 'off\n',
        stderr,
      });
    });

    it('runs under iosan run, which says that nothing was checked', async () => {
      const { stdout, stderr } = await iosan(['run', '--', ...commands.Deno([]), 'faulty.mjs'], {
        cwd,
        env: envWith(),
      });
      expect(stdout).to.equal('off\n');
      expect(stderr).to.include('no Node process was checked');
    });
  });
});
