import path from 'node:path';
import { expect } from 'chai';
import { ignoreVerdict } from '../../dist/report/blame/ignore-comment.js';
import { iosan, node, project, REGISTER } from '../support/program.mjs';
import { readJson } from '../support/reports.mjs';

function verdictOnLine2(text) {
  return ignoreVerdict('write-after-end', { file: path.join(project({ 'a.js': text }), 'a.js'), line: 2, column: 1 });
}

describe('an iosan-ignore comment', () => {
  for (const [text, ignored, problem] of [
    ['\nlate(); // iosan-ignore write-after-end: on purpose', true],
    ['  // iosan-ignore Write-After-End: on purpose\r\nlate();', true],
    ['/* iosan-ignore unflushed, write-after-end: see http://x */\nlate();', true],
    ['run({ // iosan-ignore *: on purpose\nlate });', true],
    ['other(); // iosan-ignore write-after-end: on purpose\nlate();', false],
    ['\nlate();\n// iosan-ignore write-after-end: on purpose', false],
    ['// iosan-ignore unflushed: on purpose\nlate();', false],
    ['\nlate("// iosan-ignore write-after-end: in a string");', false],
    ['// iosan-ignore write-after-end\nlate();', false, 'gives no reason'],
    ['// iosan-ignore write-aftr-end: typo\nlate();', false, 'names the unknown rule "write-aftr-end"'],
    ['// iosan-ignore\nlate();', false, 'does not name this rule'],
  ]) {
    it(`${JSON.stringify(text)} ${ignored ? 'holds' : 'does not hold'} for line 2`, () => {
      const verdict = verdictOnLine2(text);
      expect(verdict.ignored).to.equal(ignored);
      expect(verdict.problem?.match(/comment (.*?), so/)[1]).to.equal(problem);
    });
  }

  it('keeps a finding from throwing, failing and being reported, with and without iosan run', async () => {
    const main = `// iosan-ignore write-after-end: on purpose
      new (require('node:stream').PassThrough)().on('error', () => {}).end().write('late');`;
    const cwd = project({ 'main.cjs': main });
    const results = await Promise.all([
      iosan(['run', '--mode', 'throw', '--report', 'r.json', '--', 'node', 'main.cjs'], { cwd }),
      node(['-r', REGISTER, 'main.cjs'], { cwd, env: { IOSAN: 'throw' } }),
    ]);
    for (const { status, stderr } of results)
      expect([status, stderr.includes('1 suppressed')], stderr).to.eql([0, true]);
    expect(readJson(cwd, 'r.json')).to.deep.include({ findings: [], suppressed: 1 });
  });
});
