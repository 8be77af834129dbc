import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { repositoryPath } from '../../dist/report/formats/repository-path.js';
import { readAllowances, Triage } from '../../dist/report/triage.js';
import { iosan, project } from '../support/program.mjs';
import { finding, readJson, report } from '../support/reports.mjs';

const LATE_WRITE = "new (require('node:stream').PassThrough)().on('error', () => {}).end().write('late');\n";

function monorepo(files) {
  const top = project({
    'package.json': '{ "name": "whole", "workspaces": ["packages/*"] }',
    'packages/lib/package.json': '{ "name": "@acme/lib" }',
    'packages/lib/index.js': LATE_WRITE,
    'packages/app/package.json': '{ "name": "app" }',
    'packages/app/index.js': `${LATE_WRITE}require('../lib');`,
    ...files,
  });
  return { top, app: path.join(top, 'packages', 'app'), lib: path.join(top, 'packages', 'lib') };
}

describe('in a monorepo', () => {
  for (const [pattern, file, suppressed] of [
    ['packages/lib', '../lib/index.js', true],
    ['@acme/lib', '../lib/index.js', true],
    ['@acme/*', '../lib/index.js', true],
    ['app', 'index.js', true],
    ['app', '../lib/index.js', false],
    ['index.js', 'index.js', false],
    ['whole', '../../tool.js', false],
  ]) {
    it(`the root's pattern ${pattern} ${suppressed ? 'matches' : 'does not match'} ${file} from inside a package`, () => {
      const { app } = monorepo({ '.iosanignore': `* ${pattern}` });
      const triage = new Triage(readAllowances({ discover: true }, app), app);
      const result = triage.apply(report([finding({ location: { file, line: 1, column: 1 } })]));
      expect([result.findings.length, result.unusedSuppressions]).to.eql([suppressed ? 0 : 1, undefined]);
    });
  }

  it('a file above the project is not read', () => {
    const { top, app } = monorepo({ 'packages/app/.iosanignore': '* own' });
    fs.writeFileSync(path.join(top, '..', '.iosanignore'), '* *');
    expect(readAllowances({ discover: true }, app).suppressions.map(({ pattern }) => pattern)).to.eql(['own']);
  });

  it("paths for a code host start at the repository's root, which may be above the workspaces", () => {
    const { top, app } = monorepo();
    fs.mkdirSync(path.join(top, '..', '.git'));
    expect(repositoryPath('../lib/index.js', app)).to.equal('project/packages/lib/index.js');
  });

  it("the root's baseline holds inside a package, with identities or without", async () => {
    const { top, app, lib } = monorepo();
    await iosan(['run', '--report', 'new.json', '--', 'node', 'packages/app'], { cwd: top });
    const old = readJson(top, 'new.json');
    for (const entry of old.findings) delete entry.identity;
    fs.writeFileSync(path.join(top, 'old.json'), JSON.stringify(old));
    const results = await Promise.all([
      iosan(['run', '--baseline', '../../old.json', '--', 'node', '.'], { cwd: app }),
      iosan(['run', '--baseline', 'new.json', '--', 'node', '.'], { cwd: lib }),
    ]);
    for (const { status, stderr } of results)
      expect([status, stderr.includes('did not occur')], stderr).to.eql([0, false]);
  });

  it('JUnit and SARIF have the same paths, and JSON keeps those of the working folder', async () => {
    const { app } = monorepo();
    const reports = ['r.xml', 'r.sarif', 'r.json'].flatMap((name) => ['--report', name]);
    await iosan(['run', ...reports, '--', 'node', '.'], { cwd: app });
    const paths = ['packages/lib/index.js', 'packages/app/index.js'];
    const { results } = readJson(app, 'r.sarif').runs[0];
    expect(results.map(({ locations }) => locations[0].physicalLocation.artifactLocation.uri)).to.eql(paths);
    const xml = fs.readFileSync(path.join(app, 'r.xml'), 'utf8');
    expect(xml.match(/(?<= file=")[^"]*/g)).to.eql(paths);
    expect([...new Set(xml.match(/[\w./]*index\.js/g))]).to.eql(paths);
    expect(readJson(app, 'r.json').findings.map(({ location }) => location.file)).to.eql([
      '../lib/index.js',
      'index.js',
    ]);
  });

  it('reports from several packages merge at the root', async () => {
    const { top, app, lib } = monorepo();
    await Promise.all([app, lib].map((cwd) => iosan(['run', '--report', 'r.json', '--', 'node', '.'], { cwd })));
    await iosan(['report', 'packages/app/r.json', 'packages/lib/r.json', '--report', 'all.json'], { cwd: top });
    expect(readJson(top, 'all.json').findings.map(({ location, count }) => [location.file, count])).to.eql([
      ['packages/app/index.js', 1],
      ['packages/lib/index.js', 2],
    ]);
  });
});
