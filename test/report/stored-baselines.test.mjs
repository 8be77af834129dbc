import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { readReport } from '../../dist/report/read-report.js';
import { readAllowances, Triage } from '../../dist/report/triage.js';
import { project } from '../support/program.mjs';
import { readJson, report, run, withFlag } from '../support/reports.mjs';

// Each folder has the baseline that a release wrote for the programs beside it. Never edit either.
// A program's name starts with its rule.

const RELEASES = path.join(import.meta.dirname, 'fixtures', 'releases');
const RULES_OF_RELEASE = { '7f9131f': 30, '723af30': 37 };

const stored = (release, name) => fs.readFileSync(path.join(RELEASES, release, name), 'utf8');

function checkout(release, name, edit = (source) => source) {
  return project({
    'package.json': '{ "name": "app" }',
    'baseline.json': stored(release, 'baseline.json'),
    [name]: edit(stored(release, name)),
  });
}

async function expectAllKnown(release, name, edit) {
  const cwd = checkout(release, name, edit);
  const [rule] = name.split('.');
  const stress = stored(release, name).includes('--stress') ? 'stress seed=1' : '';
  await withFlag(cwd, `record baseline=baseline.json report=r.json ${stress}`, name);
  const { findings, unusedBaseline = [] } =
    rule === 'chunk-dependent'
      ? new Triage(readAllowances({ baseline: path.join(cwd, 'baseline.json') }, cwd), cwd).apply(
          report(readJson(cwd, 'conformance.json').findings),
        )
      : readJson(cwd, 'r.json');
  const own = findings.filter((finding) => finding.rule === rule);
  expect(own).not.to.eql([]);
  expect(own.filter(({ baselined }) => !baselined)).to.eql([]);
  expect(unusedBaseline.filter((entry) => entry.includes(` at ${name}:`))).to.eql([]);
}

async function newLines(release, name, edit) {
  const { findings } = (await run(checkout(release, name, edit), name, ['--baseline', 'baseline.json'])).report;
  expect(findings.filter(({ baselined }) => baselined)).not.to.eql([]);
  return findings.filter(({ baselined }) => !baselined).map(({ snippet }) => snippet.trim());
}

for (const [release, ruleCount] of Object.entries(RULES_OF_RELEASE)) {
  describe(`the baseline that ${release} wrote`, () => {
    const programs = fs.readdirSync(path.join(RELEASES, release)).filter((name) => name.endsWith('.mjs'));

    it('opens whole, and has every rule of that release', () => {
      const opened = readReport(path.join(RELEASES, release, 'baseline.json'));
      expect(opened).to.eql(JSON.parse(stored(release, 'baseline.json')));
      expect(new Set(opened.findings.map(({ rule }) => rule)).size).to.equal(ruleCount);
      expect([...new Set(opened.findings.map(({ location }) => location.file))]).to.have.members(programs);
    });

    for (const name of programs) it(`holds the findings of ${name}`, () => expectAllKnown(release, name));

    for (const name of ['event-order.override.mjs', 'unflushed.exit.mjs', 'write-after-end.mjs']) {
      it(`holds the findings of ${name} after its lines have moved apart`, () =>
        expectAllKnown(release, name, (source) => source.replaceAll('\n', '\n\n')));
    }

    it('does not hold another stream that the same exit cuts off', async () => {
      const more = "function audit() {\n  fs.createWriteStream('audit.log').write('x');\n}\naudit();\nprocess.exit";
      const edit = (source) => source.replace('process.exit', more);
      expect(await newLines(release, 'unflushed.exit.mjs', edit)).to.eql(['process.exit();']);
    });

    it('does not hold a new class that emits through the same override', async () => {
      const added = "this.push('more'); this.emit('end', 1); this.destroy();";
      const edit = (source) =>
        `${source}class Added extends Counted {\n_read() {\n${added}\n}\n}\nnew Added().resume();`;
      expect(await newLines(release, 'event-order.override.mjs', edit)).to.eql([added]);
    });
  });
}

describe('a baseline of 7f9131f that blames the first call on a cancelled web stream', () => {
  it('holds the later call that nothing caught', () => expectAllKnown('7f9131f-web', 'use-after-close.cancelled.mjs'));
});
