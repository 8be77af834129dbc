import { expect } from 'chai';
import { placesOf, pluginOf, ruleOf, runWithPlugin } from '../support/plugins.mjs';
import { node, project } from '../support/program.mjs';
import { withFlag } from '../support/reports.mjs';

const LATE = {
  'main.cjs': `new (require('node:stream').PassThrough)().on('error', () => {}).resume().end().write('late');`,
};

describe("a rule's grade", () => {
  it('decides the severity and the exit code, and the last one given wins', async () => {
    const [usual, warning, off] = await Promise.all([
      runWithPlugin(LATE),
      runWithPlugin(LATE, '--rule', 'write-after-end=off', '--rule', 'Write-After-End=Warning'),
      runWithPlugin(LATE, '--rule', 'write-after-end=off'),
    ]);
    expect([usual.status, placesOf(usual.report)]).to.eql([66, ['error write-after-end main.cjs:1']]);
    expect([warning.status, placesOf(warning.report)]).to.eql([0, ['warning write-after-end main.cjs:1']]);
    expect([off.status, placesOf(off.report)]).to.eql([0, []]);
    const known = await runWithPlugin(
      { ...LATE, 'old.json': JSON.stringify(warning.report) },
      '--baseline',
      'old.json',
    );
    expect(known.stderr).to.include('no new findings, 1 in the baseline');
  });

  it('can be given in IOSAN', async () => {
    expect(await withFlag(project(LATE), '1 rule=write-after-end=off', 'main.cjs')).to.include({
      status: 0,
      stderr: '',
    });
  });

  it('keeps a rule that is off from being created', async () => {
    const files = { 'team.cjs': pluginOf(ruleOf('', `create() { throw new Error('created'); }`)) };
    expect(await runWithPlugin(files, '--rule', 'team/empty-write=off')).to.include({ status: 0 });
  });

  it('holds for conformance tests', async () => {
    const example = new URL('../../examples/rules/chunk-dependent/faulty.mjs', import.meta.url);
    const run = (IOSAN) => node(['-e', `import('${example.href}')`], { cwd: project(), env: { IOSAN } });
    const results = await Promise.all([run('1'), run('1 rule=chunk-dependent=off')]);
    expect(results.map(({ status }) => status)).to.eql([1, 0]);
  });

  for (const [grade, message] of Object.entries({
    'write-after-ned=off': 'Did you mean "write-after-end"?',
    'unflushed=warn': 'Did you mean "warning"?',
    unflushed: 'must be a rule and a grade',
  })) {
    it(`cannot be ${grade}`, async () => {
      for (const result of await Promise.all([
        runWithPlugin({}, '--rule', grade),
        withFlag(project(LATE), `1 rule=${grade}`, 'main.cjs'),
      ])) {
        expect(result.status).to.equal(2);
        expect(result.stderr).to.include(message);
      }
    });
  }
});
