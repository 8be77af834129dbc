import { expect } from 'chai';
import { renderFinding } from '../../dist/report/render.js';
import { shellCommand, summaryOf } from '../../dist/report/wording.js';
import { exec } from '../support/program.mjs';
import { finding, hostileReport, report, warning } from '../support/reports.mjs';

describe('renderFinding', () => {
  it('shows the message, the source line, the stacks, the next step and the replay', () => {
    expect(renderFinding(finding({ seed: 7, test: 'saves' }), { command: 'npm test' }).split('\n')).to.eql([
      'iosan: error short-write-ignored (caller)',
      '  fs.write(fd 21, 11901 bytes) wrote 1000.',
      '  On: settings.json',
      '  In test: saves',
      '',
      '  node_modules/some-saver/index.js:88:13    some-saver 2.1.0',
      '  > 88 |   await write(fd, data, 0)',
      '',
      '  Short write at:',
      '    save (node_modules/some-saver/index.js:88:13)',
      '  Opened at:',
      '    main (src/my app.js:4:1)',
      '',
      '  Write again from the returned count until nothing is left.  More: iosan explain short-write-ignored',
      '  Replay: iosan run --stress --seed 7 -- npm test',
      '',
    ]);
  });

  it("shows Node's frames when there are no others, and does without a location", () => {
    const stacks = [{ label: 'At', frames: [{ function: 'f', file: 'node:net', line: 1, column: 2 }] }];
    expect(renderFinding(finding({ location: undefined, stacks }))).to.include('json\n\n  At:\n    f (node:net:1:2)\n');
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
});

describe('shellCommand', () => {
  it('gives the same words back through a shell', async () => {
    const words = ['a b', "it's", '$HOME', '*', '', '"', 'plain=1'];
    const { stdout } = await exec('sh', ['-c', shellCommand(['printf', '%s\\n', ...words])]);
    expect(stdout).to.equal(words.map((word) => `${word}\n`).join(''));
  });
});
