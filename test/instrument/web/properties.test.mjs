import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { node, runChecked } from '../../support/program.mjs';

const PROGRAMS = path.join(import.meta.dirname, 'random-programs.cjs');
const programs = (...args) => `
  process.argv.push(...${JSON.stringify(args)});
  require(${JSON.stringify(PROGRAMS)});
`;

describe('web streams: random programs', () => {
  it('legal ones do the same, in the same order of microtasks, and get no finding', async () => {
    const [plain, checked] = await Promise.all([node([PROGRAMS, '300']), runChecked(programs('300'))]);
    expect(plain.stdout.trimEnd().split('\n'), plain.stderr).to.have.length(300);
    expect(checked.stdout).to.equal(plain.stdout);
    expect(checked.findings).to.deep.equal([]);
  });

  const FAULTS = [
    'never-settles',
    'buffer-reused',
    'backpressure-ignored',
    'use-after-close',
    'double-close',
    'lock-not-released',
    'never-read',
  ];
  for (const rule of FAULTS) {
    it(`${rule}: each with that fault planted gets that rule and no other`, async () => {
      const { cwd, stderr } = await runChecked(programs('20', rule), { flag: 'record report=report.json' });
      const { findings } = JSON.parse(fs.readFileSync(path.join(cwd, 'report.json'), 'utf8'));
      expect([...new Set(findings.map((finding) => finding.rule))], stderr).to.deep.equal([rule]);
      const total = findings.reduce((sum, { count }) => sum + count, 0);
      if (rule === 'buffer-reused') expect(total).to.be.at.least(20);
      else expect(total).to.equal(20);
    });
  }
});
