import { expect } from 'chai';
import { MAX_MERGED_FINDINGS, mergeReports } from '../../dist/report/merge.js';
import { fails } from '../../dist/report/report.js';
import { finding, report, warning } from '../support/reports.mjs';

describe('mergeReports', () => {
  it('adds up the counts, puts errors first and leaves its input alone', () => {
    const shards = [report([warning(), finding({ count: 2 })], { suppressed: 1 }), report([finding({ count: 5 })])];
    const before = structuredClone(shards);
    const checked = { processes: 2, subjects: 4, calls: 6 };
    expect(mergeReports(shards)).to.eql(report([finding({ count: 7 }), warning()], { checked, suppressed: 1 }));
    expect(shards).to.eql(before);
  });

  it('calls a suppression unused only if no shard used it', () => {
    const shards = [['a', 'b'], ['b']].map((unusedSuppressions) => report([], { unusedSuppressions }));
    expect(mergeReports(shards).unusedSuppressions).to.eql(['b']);
  });

  it('takes a finding for new if it was new to any shard', () => {
    const merged = mergeReports([report([finding({ baselined: true })]), report([finding()])]);
    expect(fails(merged, 'error')).to.equal(true);
  });

  it('knows that a finding needs no stress if one shard had it without, and lists each command once', () => {
    const invocations = [{ command: 'npm test', node: ['v22.0.0'], system: 'Linux' }];
    const shards = [finding({ seed: 7, replay: 'again' }), finding()].map((one) => report([one], { invocations }));
    const merged = mergeReports(shards);
    expect(merged.findings).to.eql([finding({ count: 2, seed: 7, withoutStress: true })]);
    expect(merged.invocations).to.eql(invocations);
  });

  it('gives up warnings before errors at its limit, says so, and fails', () => {
    const one = warning();
    const warnings = Array.from({ length: MAX_MERGED_FINDINGS + 1 }, (_, n) => ({ ...one, fingerprint: `w${n}` }));
    const merged = mergeReports([report(warnings), report([finding()])]);
    expect([merged.findings.length, merged.findings[0].severity, merged.dropped]).to.eql([100_000, 'error', 2]);
    expect(['error', 'never'].map((failOn) => fails(report([], { dropped: 2 }), failOn))).to.eql([true, false]);
  });
});
