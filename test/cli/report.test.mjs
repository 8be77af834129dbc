import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { iosan, project } from '../support/program.mjs';
import { finding, hostileReport, readJson, report, warning } from '../support/reports.mjs';

const shards = () =>
  project({
    'a.json': JSON.stringify(report([warning(), finding({ count: 2 })])),
    'b.json': JSON.stringify(report([finding({ count: 3 })])),
    'hostile.json': JSON.stringify(hostileReport()),
  });

describe('iosan report', () => {
  it('merges and converts', async () => {
    const cwd = shards();
    const result = await iosan(['report', 'a.json', 'b.json', '--report', 'a.json', '--report', 'x/all.md'], { cwd });
    expect(result).to.include({ status: 0, stdout: '' });
    expect(readJson(cwd, 'a.json').findings.map(({ count }) => count)).to.eql([5, 1]);
    expect(fs.readFileSync(path.join(cwd, 'x/all.md'), 'utf8')).to.include('5 times');
  });

  it('prints the new findings without --report, and fails when asked to', async () => {
    const args = ['report', 'a.json', 'b.json', '--baseline', 'b.json', '--fail-on', 'warning'];
    const { status, stderr } = await iosan(args, { cwd: shards() });
    expect(status).to.equal(66);
    expect(stderr).to.include('iosan: warning never-closed').and.not.include('short-write-ignored');
  });
});

describe('under GitHub Actions', () => {
  const commands = (stderr) => stderr.split('\n').filter((line) => /^\s*::/.test(line));

  it('annotates errors first, with paths from the root of the repository, and adds to the summary', async () => {
    const cwd = shards();
    fs.writeFileSync(path.join(cwd, 'summary'), 'earlier');
    const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: 'summary', GITHUB_WORKSPACE: path.dirname(cwd) };
    const { stderr } = await iosan(['report', 'a.json'], { cwd, env });
    expect(commands(stderr).map((line) => line.split('::')[1])).to.eql([
      'error file=project/node_modules/some-saver/index.js,line=88,col=13,title=iosan short-write-ignored',
      'warning file=project/src/log.js,line=7,col=3,title=iosan never-closed',
    ]);
    expect(fs.readFileSync(path.join(cwd, 'summary'), 'utf8')).to.match(/^earlier\n# iosan report\n/);
  });

  it('only counts known findings in the summary, while a Markdown report lists them', async () => {
    const cwd = shards();
    const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: 'summary' };
    await iosan(['report', 'a.json', '--baseline', 'b.json', '--report', 'all.md'], { cwd, env });
    const [summary, whole] = ['summary', 'all.md'].map((name) => fs.readFileSync(path.join(cwd, name), 'utf8'));
    expect(summary).to.include('1 in the baseline').and.include('never-closed').and.not.include('short-write-ignored');
    expect(whole).to.include('## error: `short-write-ignored`');
  });

  it('lets no text start a command of its own', async () => {
    const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: 'no/such/folder' };
    const { stderr } = await iosan(['report', 'hostile.json'], { cwd: shards(), env });
    expect(commands(stderr)).to.have.length(1);
    expect(commands(stderr)[0]).to.match(/^::error file=[^:,]+,line=1,col=1,title=[^:,]+::.*%250A/);
    expect(stderr).to.include('cannot add to the step summary').and.not.include('##[');
  });
});
