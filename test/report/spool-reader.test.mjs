import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { SpoolReader } from '../../dist/report/spool-reader.js';
import { project } from '../support/program.mjs';
import { finding, warning } from '../support/reports.mjs';

const line = (record) => `${JSON.stringify(record)}\n`;
const record = (one) => line({ type: 'finding', finding: one });

describe('SpoolReader', () => {
  it('reads on past a half-written record', () => {
    const half = record(finding({ fingerprint: 'cut' })).slice(0, 90);
    const reader = new SpoolReader(
      project({ 'a.0.ndjson': record(finding()) + half, 'b.0.ndjson': `${half}\n${record(warning())}` }),
    );
    reader.poll();
    expect(reader.report().findings.map(({ fingerprint }) => fingerprint)).to.eql(['aaaa', 'bbbb']);
  });

  it('waits for the rest of a record, also when it is cut inside a character and goes on in the next part', () => {
    const bytes = Buffer.from(record(finding({ subject: '€' })));
    const cut = bytes.indexOf('€') + 1;
    const folder = project({ 'a.0.ndjson': bytes.subarray(0, cut) });
    const subjects = [];
    const reader = new SpoolReader(folder, (one) => subjects.push(one.finding.subject));
    reader.poll();
    expect(subjects).to.eql([]);
    fs.writeFileSync(path.join(folder, 'a.1.ndjson'), bytes.subarray(cut));
    expect([reader.poll(), reader.poll(), subjects]).to.eql([true, false, ['€']]);
  });
});
