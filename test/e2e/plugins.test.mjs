import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { placesOf, pluginOf, ruleOf, runWithPlugin, SINK } from '../support/plugins.mjs';
import { iosan, node, project, REGISTER } from '../support/program.mjs';
import { readJson } from '../support/reports.mjs';

const FOUND = 'error team/empty-write main.cjs:2';
const withHandlers = (handlers, main, ...flags) =>
  runWithPlugin({ 'team.cjs': pluginOf(ruleOf(handlers)), ...(main && { 'main.cjs': SINK + main }) }, ...flags);
const withFlag = (cwd, IOSAN) => node(['main.cjs'], { cwd, env: { IOSAN, NODE_OPTIONS: `-r "${REGISTER}"` } });

describe('iosan/rules', () => {
  it('loads nothing else, even when checking is on', async () => {
    const code = `require('iosan/rules'); console.log(Object.keys(require.cache).length)`;
    expect(await node(['-e', code], { cwd: project(), env: { IOSAN: '1' } })).to.include({ stdout: '1\n' });
  });
});

describe("a plugin's rule", () => {
  it("blames the program's line, in every format and from a stored report", async () => {
    const { status, stderr, report, cwd } = await runWithPlugin();
    expect([status, placesOf(report)]).to.eql([66, [FOUND]]);
    expect(stderr).to.include('Skip the call.').and.not.include('team.cjs');
    fs.rmSync(path.join(cwd, 'team.cjs'));
    const files = ['r.sarif', 'r.html', 'r.md', 'r.xml'];
    await iosan(['report', 'r.json', ...files.flatMap((file) => ['--report', file])], { cwd });
    for (const file of files) {
      const text = fs.readFileSync(path.join(cwd, file), 'utf8');
      expect(text, file).to.include('empty-write').and.include('Skip the call.').and.not.include('unknown rule');
      if (file !== 'r.xml') expect(text, file).to.include('It costs a system call.');
    }
    expect(readJson(cwd, 'r.sarif').runs[0].tool.driver.rules.at(-1).defaultConfiguration.level).to.equal('error');
  });

  it('may be an ES module that lists rules from other files', async () => {
    const cwd = project({
      'team.mjs': `import rule from './rule.mjs'; export default [rule];`,
      'rule.mjs': `import 'node:fs'; import { defineRule } from 'iosan/rules'; export default ${ruleOf()};`,
      'main.cjs': `${SINK}sink().write('');`,
    });
    expect(await withFlag(cwd, '1 plugin=team.mjs report=r.json')).to.include({ status: 66 });
    expect(placesOf(readJson(cwd, 'r.json'))).to.eql([FOUND]);
  });

  it('gets plain events with a read-only target', async () => {
    const show = `(event) => console.log(JSON.stringify([event, Reflect.set(event.target, 'name', 'x'), Object.getOwnPropertySymbols(event.target)]))`;
    const main = `const inner = sink();\nnew (require('node:stream').Writable)({ write(c, e, done) { inner.write(c); done(); } }).end('é');`;
    const { stdout } = await withHandlers(`'write:call': ${show}, 'close:settle': ${show}`, main);
    const [[outer, changed, symbols], [inner], [closed]] = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect([changed, symbols]).to.eql([false, []]);
    expect(outer).to.include({ op: 'write', phase: 'call', size: 2, data: 'é' });
    expect(outer.target).to.have.keys('kind', 'name', 'site', 'state').and.include({ kind: 'stream', state: 'open' });
    expect(outer.target.site).to.include({ file: 'main.cjs', line: 3 });
    expect(inner.parent).to.equal(outer.id);
    expect(closed.target.state).to.equal('closed');
  });

  for (const [title, handlers] of Object.entries({
    'when it settles': `'write:settle'(event) { if (event.size === 0) context.report(event, 'Empty.'); }`,
    'after an await': `async 'write:call'(event) { await null; if (event.size === 0) context.report(event, 'Empty.'); }`,
  })) {
    it(`names the line of the call ${title}, however many came before`, async () => {
      const main = `const out = sink(); for (let i = 0; i < 3000; i++) out.write('x');\nout.write('');`;
      const { report } = await withHandlers(handlers, main, '--rule', 'backpressure-ignored=off');
      expect(placesOf(report)).to.eql(['error team/empty-write main.cjs:3']);
    });
  }

  const CALLS = {
    'open:settle': [`new WritableStream();`, `fs.openSync('a', 'w');`],
    'read:settle': [
      `fs.readFileSync('main.cjs');`,
      `new ReadableStream({ start: (c) => c.enqueue('x') }).getReader().read();`,
    ],
    'write:settle': [
      `fs.writeFile('a', 'x', () => {});`,
      `new WritableStream().getWriter().write('x');`,
      `object.write(Buffer.from('x'));`,
    ],
    'close:settle': [`out.end();`, `fs.close(fd, () => {});`],
    'push:call': [`input.push('x');`, `new ReadableStream({ start: (c) => c.enqueue('x') });`],
    'destroy:call': [`out.destroy();`],
    'pipe:call': [`input.pipe(out);`],
    'rename:call': [`fs.renameSync('open', 'moved');`],
    'listen:call': [`input.on('end', () => {});`],
    'spawn:call': [`require('node:child_process').spawn(process.execPath, ['-v'], { stdio: 'ignore' });`],
  };
  for (const [name, calls] of Object.entries(CALLS)) {
    it(`gets ${name} for the program's calls alone`, async () => {
      const setUp = `const fs = require('node:fs'), fd = fs.openSync('open', 'w'), out = sink(), input = new (require('node:stream').Readable)({ read() {} }), object = require('iosan').checked({ write: (p) => [p.length, null] });`;
      const { report } = await withHandlers(
        `'${name}': (event) => context.report(event, 'Seen.')`,
        [setUp, ...calls].join('\n'),
      );
      const lines = report.findings.filter(({ ruleText }) => ruleText).map(({ location }) => location?.line);
      expect(lines.filter((line) => name !== 'open:settle' || line > 2)).to.eql(calls.map((_call, index) => index + 3));
    });
  }

  it('keeps state for each target, and says what it skipped', async () => {
    const create = `create(context) {
      const counts = context.state(() => ({ writes: 0 }));
      return { 'write:call'(event) { if (++counts.of(event.target).writes === 2) context.report(event, 'Twice.'); },
        'close:call': () => context.skipped('ends are not judged.') };
    }`;
    const main = `${SINK}const [a, b] = [sink(), sink()]; a.write('x');\nb.write('x');\na.end('x');`;
    const { report, stderr } = await runWithPlugin({ 'team.cjs': pluginOf(ruleOf('', create)), 'main.cjs': main });
    expect(placesOf(report)).to.eql(['error team/empty-write main.cjs:4']);
    expect(stderr)
      .to.include('not checked: team/empty-write: ends are')
      .and.include('(some cases of team/empty-write)');
  });

  it('does not get its own I/O, however late that comes', async () => {
    const seen = `(event) => {
      const fs = require('node:fs');
      console.log(event.phase, event.size);
      setTimeout(() => console.log('timer'));
      fs.createWriteStream('log').end('x');
      return fs.promises.appendFile('more', 'x').then(() => console.log('later'));
    }`;
    const main = `sink().write('abc'); setTimeout(() => console.log('own'), 200);`;
    const { stdout, status } = await withHandlers(
      `'write:call': ${seen}, 'write:settle': ${seen}`,
      main,
      '--timeout',
      '20',
      '--fail-on',
      'never',
    );
    expect(status).to.equal(0);
    expect(stdout.match(/^(?:call|settle) .*/gm)).to.eql(['call 3', 'settle 3', 'call 4', 'settle 4']);
  });

  it('fails the stream in throw mode', async () => {
    const main = `${SINK}sink().on('error', (error) => console.log(error.name)).write('');`;
    expect(await runWithPlugin({ 'main.cjs': main }, '--mode', 'throw')).to.include({ stdout: 'ContractError\n' });
  });

  for (const [title, rule] of Object.entries({
    'in a handler': ruleOf(`'write:call'() { console.log('called'); throw new Error('a bug'); }`),
    'by a rejected promise': ruleOf(`async 'write:call'() { console.log('called'); throw new Error('a bug'); }`),
    'in create': ruleOf('', `create() { console.log('called'); throw new Error('a bug'); }`),
  })) {
    it(`is named and switched off when it throws ${title}`, async () => {
      const main = `${SINK}sink().write('x'); setTimeout(() => console.log('ended'), 10);`;
      const { status, stdout, stderr } = await runWithPlugin({ 'team.cjs': pluginOf(rule), 'main.cjs': main });
      expect([status, stdout]).to.eql([70, 'called\nended\n']);
      expect(stderr).to.include('the rule team/empty-write threw').and.include('a bug');
    });
  }

  const DESCENDANTS = {
    'team.cjs': pluginOf(ruleOf()),
    'main.cjs': `process.chdir('sub'); require('node:child_process').fork('child.cjs');
      new (require('node:worker_threads').Worker)('./worker.cjs');`,
    'sub/child.cjs': `${SINK}sink().write('');`,
    'sub/worker.cjs': `${SINK}sink().write('');`,
  };
  it('reaches children and workers in other folders', async () => {
    expect((await runWithPlugin(DESCENDANTS)).report.findings).to.have.length(2);
    const { stderr } = await withFlag(project(DESCENDANTS), '1 plugin=team.cjs');
    expect(stderr).to.include('child.cjs:2').and.include('worker.cjs:2');
  });

  it('obeys suppressions, comments and a baseline, also with another grade', async () => {
    const first = await runWithPlugin();
    const results = await Promise.all([
      runWithPlugin({ '.iosanignore': 'team/empty-write main.cjs' }),
      runWithPlugin({ 'main.cjs': `${SINK}sink().write(''); // iosan-ignore team/empty-write: on purpose` }),
      runWithPlugin(
        { 'old.json': JSON.stringify(first.report) },
        '--baseline',
        'old.json',
        '--rule',
        'team/empty-write=warning',
      ),
    ]);
    expect(results.map(({ stderr }) => /findings, (.*?)\. /.exec(stderr)?.[1])).to.eql([
      '1 suppressed',
      '1 suppressed',
      '1 in the baseline',
    ]);
  });

  it('is listed and explained', async () => {
    const cwd = project({ 'team.cjs': pluginOf(ruleOf()) });
    const [list, one, none] = await Promise.all(
      [
        ['rules', '--plugin', 'team.cjs'],
        ['explain', 'team/empty-write', '--plugin', 'team.cjs'],
        ['explain', 'team/x'],
      ].map((args) => iosan(args, { cwd })),
    );
    expect(list.stdout).to.match(/^team\/empty-write +error +A write has no bytes\.$/m);
    expect(one.stdout).to.include('It costs a system call.').and.include('What to do: Skip the call.');
    expect([none.status, none.stderr]).to.satisfy(([status, text]) => status === 2 && text.includes('--plugin FILE'));
  });
});

describe("a rule of iosan's own", () => {
  it("may have top-level handlers, as a plugin's has", async () => {
    // The modules are loaded one by one, since the list of the packed checker cannot be reached.
    const preload = `
      const setup = (name) => require(require('node:path').join(${JSON.stringify(REGISTER)}, '../instrument/setup', name));
      setup('rules.js').RULES.find(({ id }) => id === 'bad-seek').create = (context) => ({
        'write:call': (event) => event.size === 0 && context.report(event, 'Empty.'),
      });
      setup('start.js').start();`;
    const cwd = project({ 'preload.cjs': preload, 'main.cjs': `${SINK}sink().write('');` });
    await node(['-r', './preload.cjs', 'main.cjs'], { cwd, env: { IOSAN: '1 report=r.json' } });
    expect(placesOf(readJson(cwd, 'r.json'))).to.eql(['error bad-seek main.cjs:2']);
  });
});

describe('a plugin that cannot be used', () => {
  for (const [message, source] of Object.entries({
    'there is no such file': undefined,
    'must export a list of rules': 'module.exports = {};',
    Unexpected: 'module.exports = [;',
    'as in "team/empty-write", not "unflushed"': pluginOf(ruleOf('', `id: 'unflushed'`)),
    'the id team/empty-write is taken': pluginOf(ruleOf(), ruleOf()),
    'Did you mean "severity"?': pluginOf(ruleOf('', `severty: 'error'`)),
    'Did you mean "write:call"?': pluginOf(ruleOf(`'wirte:call'() {}`)),
    'Did you mean "close:call"?': pluginOf(ruleOf(`'end:call'() {}`)),
    'has an async create()': pluginOf(ruleOf('', 'async create() {}')),
  })) {
    it(`gets exit code 2 and "${message}"`, async () => {
      const cwd = project({ ...(source && { 'team.cjs': source }), 'main.cjs': `console.log('ran')` });
      for (const result of await Promise.all([
        iosan(['run', '--plugin', 'team.cjs', '--', process.execPath, 'main.cjs'], { cwd }),
        withFlag(cwd, '1 plugin=team.cjs'),
      ])) {
        expect(result).to.include({ status: 2, stdout: '' });
        expect(result.stderr).to.include('cannot use the plugin team.cjs').and.include(message);
      }
    });
  }
});
