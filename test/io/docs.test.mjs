import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { node, project, PROJECT, REGISTER } from '../support/program.mjs';

const page = fs.readFileSync(path.join(PROJECT, 'docs', 'io.md'), 'utf8');

describe('docs/io.md', () => {
  for (const { 1: code, index } of page.matchAll(/^```js\n(.*?)^```/gms)) {
    const line = page.slice(0, index).split('\n').length;
    it(`the example at line ${line} prints what it says, and passes the checks`, async () => {
      const stdout = code.split('// Prints:\n')[1].replaceAll(/^\/\/ /gm, '');
      const cwd = project({ 'main.mjs': code });
      const result = await node(['-r', REGISTER, 'main.mjs'], { cwd, env: { IOSAN: 'log fail-on=warning' } });
      expect(result, result.stderr).to.include({ stdout, status: 0 });
    });
  }

  it('names everything that iosan/io and iosan/bufio export', async () => {
    const names = Object.keys({ ...(await import('iosan/io')), ...(await import('iosan/bufio')) });
    const ours = names.filter((name) => !['default', '__esModule', 'module.exports'].includes(name));
    expect(ours.filter((name) => !new RegExp(`\`(?:new )?${name}\\b`).test(page))).to.deep.equal([]);
  });
});
