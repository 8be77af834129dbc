import fs from 'node:fs';
import { expect } from 'chai';
import { rules } from '../../dist/report/rules.js';
import { exampleFile, PAGE, rulesPage } from '../../scripts/rules-page.mjs';
import { project } from '../support/program.mjs';
import { readJson, withFlag } from '../support/reports.mjs';

async function runExample(id, kind) {
  const source = fs.readFileSync(exampleFile(id, kind), 'utf8');
  const cwd = project({ 'main.mjs': source });
  const stress = source.includes('--stress') ? 'stress seed=1' : '';
  const { status, stderr } = await withFlag(cwd, `record report=r.json ${stress}`, 'main.mjs');
  return { status, stderr, findings: readJson(cwd, 'r.json').findings };
}

describe('docs/rules.md', () => {
  it('is current; if not, run node scripts/rules-page.mjs', () => {
    expect(fs.readFileSync(PAGE, 'utf8')).to.equal(rulesPage());
  });

  for (const id of Object.keys(rules)) {
    it(`${id}: the faulty example fires it, and the mended one is clean`, async () => {
      const [faulty, mended] = await Promise.all(['faulty', 'mended'].map((kind) => runExample(id, kind)));
      if (id === 'chunk-dependent') {
        // A conformance test rejects, and puts nothing in the report.
        expect(faulty.stderr).to.include('ContractError').and.include(`rule: '${id}'`);
      } else {
        expect(faulty.findings.map(({ rule, location }) => [rule, location?.file])).to.eql([[id, 'main.mjs']]);
      }
      expect([mended.status, mended.findings]).to.eql([0, []]);
    });
  }
});
