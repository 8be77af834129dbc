import { expect } from 'chai';
import { renderFinding } from '../../dist/report/render.js';
import { replayNote } from '../../dist/report/replay.js';
import { summaryOf } from '../../dist/report/summary.js';
import { shellCommand } from '../../dist/report/wording.js';
import { exec } from '../support/program.mjs';
import { finding, hostileReport, openWait, report, warning } from '../support/reports.mjs';

describe('renderFinding', () => {
  const frame = (file, line = 1) => ({ function: 'f', file, line, column: 2 });

  it('shows the message, the source with its context, the stacks and the next step', () => {
    const context = { before: ['', 'async function save() {'], after: ['\tclose(fd);', '}'] };
    expect(renderFinding(finding({ seed: 7, test: 'saves', context })).split('\n')).to.eql([
      'iosan: error short-write-ignored (caller)',
      '  fs.write(fd 21, 11901 bytes) wrote 1000.',
      '  On: settings.json',
      '  In test: saves',
      '  Under stress, with seed 7',
      '',
      '  node_modules/some-saver/index.js:88:13    some-saver 2.1.0',
      '    87 | async function save() {',
      '  > 88 |   await write(fd, data, 0)',
      '    89 |   close(fd);',
      '    90 | }',
      '',
      '  Short write at this line',
      '  Opened at main (src/my app.js:4:1)',
      '',
      '  Write again from the returned count until nothing is left.',
      '  More: iosan explain short-write-ignored',
      '',
    ]);
  });

  it("gives a finding's own advice in place of the rule's", () => {
    expect(renderFinding(finding({ advice: 'Use writeFile.' })))
      .to.include('Use writeFile.')
      .and.not.include('Write again');
  });

  it("merges stacks that are equal without the runner's frames", () => {
    const own = [frame('save.js'), frame('node_modules/mochaccino/index.js')];
    const stacks = [
      { label: 'Used again at', frames: [...own, frame('node_modules/mocha/lib/runner.js')] },
      { label: 'Written at', frames: [...own, frame('../node_modules/.pnpm/x/node_modules/@vitest/runner/a.js')] },
      { label: 'Created at', frames: [frame('node:fs'), frame('node_modules/jest-circus/run.js')] },
    ];
    expect(renderFinding(finding({ stacks }))).to.include(
      '\n\n  Used again and written at:\n    f (save.js:1:2)\n    f (node_modules/mochaccino/index.js:1:2)\n\n',
    );
  });

  it("keeps a runner's frames when the line to fix is the runner's, and counts those that do not fit", () => {
    const frames = [1, 2, 3].map((line) => frame('node_modules/mocha/a.js', line));
    const one = finding({ location: { ...frames[0], package: 'mocha' }, stacks: [{ label: 'At', frames }] });
    expect(renderFinding(one, { maxFrames: 2 })).to.include('mocha/a.js:2:2)\n    and 1 more frame\n');
  });

  it("shows Node's frames when there are no others, and does without a location", () => {
    const stacks = [{ label: 'At', frames: [frame('node:net')] }];
    expect(renderFinding(finding({ location: undefined, stacks }))).to.include('json\n\n  At f (node:net:1:2)\n');
  });

  it('lets no text steer the terminal or a CI runner', () => {
    const text = renderFinding(hostileReport().findings[0]);
    expect(text.replaceAll('\n', '')).not.to.match(/[\p{Cc}\p{Cs}\u202e]/u);
    expect(text).not.to.match(/^\s*::|##\[/m);
    expect(text).to.include('\\u001b[2J');
  });
});

describe('summaryOf', () => {
  const checked = 'Checked 3 calls on 2 streams and files in 1 process.';

  it('counts new, baselined and suppressed findings', () => {
    const known = finding({ baselined: true });
    expect(summaryOf(report())).to.equal(`no findings. ${checked}`);
    expect(summaryOf(report([known]))).to.equal(`no new findings, 1 in the baseline. ${checked}`);
    expect(summaryOf(report([finding(), warning(), warning()], { suppressed: 4 }))).to.equal(
      `1 error, 2 warnings, 4 suppressed. ${checked}`,
    );
  });

  for (const [doubt, parts] of Object.entries({
    'iosan had 2 internal faults': { faults: ['a', 'b'] },
    '1 occurrence went unrecorded': { dropped: 1 },
    '1 thing could not be checked (A)': { unchecked: [{ reason: 'A.', count: 3 }] },
    '3 things could not be checked (some cases of path-race; web streams)': {
      unchecked: ['path-race: A.', 'path-race: B.', 'web streams, since C.'].map((reason) => ({ reason, count: 1 })),
    },
    '2 waits were still open': { waiting: [openWait({ count: 2 })] },
  })) {
    it(`says that ${doubt}`, () => {
      expect(summaryOf(report([], parts))).to.equal(`no findings, but ${doubt}. ${checked}`);
      expect(summaryOf(report([finding()], parts))).to.equal(`1 error, 0 warnings. Also, ${doubt}. ${checked}`);
    });
  }

  it('gives the totals as a lower bound when some were lost', () => {
    expect(summaryOf(report([], { unfinished: { processes: 1, workers: 2 } }))).to.include(
      'no findings, but 1 process and 2 worker threads were killed or left running. Checked at least 3 calls',
    );
  });
});

describe('replayNote', () => {
  it('gives one command, and the seeds of all new findings that needed stress', () => {
    const others = [finding({ seed: 5, withoutStress: true }), finding({ seed: 6, baselined: true }), finding()];
    expect(replayNote(report(others))).to.equal(undefined);
    const needing = [7, 7, 8].map((seed) => finding({ seed, replay: `again ${seed}` }));
    expect(replayNote(report([...others, ...needing]))).to.equal(
      'found under stress, with seeds 7, 8. Replay: again 7',
    );
  });
});

describe('shellCommand', () => {
  it('gives the same words back through a shell', async () => {
    const words = ['a b', "it's", '$HOME', '*', '', '"', 'plain=1'];
    const { stdout } = await exec('sh', ['-c', shellCommand(['printf', '%s\\n', ...words])]);
    expect(stdout).to.equal(words.map((word) => `${word}\n`).join(''));
  });
});
