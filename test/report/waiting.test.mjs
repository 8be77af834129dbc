import { expect } from 'chai';
import { mergeReports } from '../../dist/report/merge.js';
import { renderFinding } from '../../dist/report/render.js';
import { renderChain, renderChains } from '../../dist/report/render-waiting.js';
import { iosan, project } from '../support/program.mjs';
import { finding, HOSTILE, openWait, report, steps, timesIn } from '../support/reports.mjs';

const ROWS = `  fs.ReadStream in.csv         full, 64 KiB
  -> Transform parse.js:12     _transform(512 bytes) has not called back   <- the cause, at parse.js:14:3
  -> fs.WriteStream out.json   idle
`;

describe('a chain of waits', () => {
  it('is shown in columns, with the cause and its line', () => {
    expect(renderChain(openWait())).to.equal(`iosan: still waiting after 4.0 s\n${ROWS}`);
    expect(renderFinding(finding({ chain: steps() }))).to.include(`\n\n${ROWS}\n`);
  });

  it('gives its count and its test', () => {
    expect(renderChain(openWait({ count: 3, test: 'parses', waitedMs: 119_700 }))).to.equal(
      `iosan: still waiting after 2 min 0 s, 3 times\n${ROWS}  In test: parses\n`,
    );
  });

  it('lets no text steer the terminal or a CI runner', () => {
    const step = { name: HOSTILE, state: HOSTILE, cause: true, location: { file: HOSTILE, line: 1, column: 1 } };
    const text = renderChain(openWait({ steps: [step, step], test: HOSTILE }));
    expect(text.replaceAll('\n', '')).not.to.match(/[\p{Cc}\p{Cs}\u202e]/u);
    expect(text).not.to.match(/^\s*::|##\[/m);
  });

  it('is one of five at most', () => {
    const text = renderChains(Array.from({ length: 7 }, () => openWait()));
    expect(timesIn(text, 'still waiting')).to.equal(5);
    expect(text).to.include('2 more chains');
  });

  it('is merged with those of other processes that differ only in their numbers', () => {
    const older = openWait({ pid: 11, waitedMs: 9000, count: 2 });
    older.steps[1].state = '_transform(1 byte) has not called back';
    const elsewhere = openWait();
    elsewhere.steps[1].location.line = 30;
    const shards = [openWait(), older, elsewhere].map((wait) => report([], { waiting: [wait] }));
    expect(mergeReports(shards).waiting).to.eql([{ ...older, count: 3 }, elsewhere]);
  });

  it('is read back and printed, once if a finding has it too, and fails nothing', async () => {
    const waiting = [openWait()];
    const cwd = project({
      'open.json': JSON.stringify(report([], { waiting })),
      'proved.json': JSON.stringify(report([finding({ chain: steps() })], { waiting })),
      'bad.json': JSON.stringify(report([], { waiting: [openWait({ steps: [{ name: 'a' }] })] })),
    });
    const [open, proved, bad] = await Promise.all(
      ['open.json', 'proved.json', 'bad.json'].map((file) => iosan(['report', file, '--fail-on', 'warning'], { cwd })),
    );
    expect([open.status, timesIn(open.stderr, ROWS), timesIn(proved.stderr, ROWS)]).to.eql([0, 1, 1]);
    expect(bad.stderr).to.include('waiting[0].steps[0].state is missing');
  });
});
