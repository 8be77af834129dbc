import path from 'node:path';
import { expect } from 'chai';
import { exec, project, PROJECT } from '../support/program.mjs';

describe('packageAround()', () => {
  it('reads a manifest again that it had no descriptor for', async function () {
    if (process.platform === 'win32') this.skip();
    const main = `
      const fs = require('node:fs');
      const { packageAround } = require(${JSON.stringify(path.join(PROJECT, 'dist/report/project.js'))});
      const held = [];
      try { for (;;) held.push(fs.openSync(__filename)); } catch {}
      const first = packageAround(__filename);
      held.forEach((fd) => fs.closeSync(fd));
      console.log(first, packageAround(__filename).name);`;
    const cwd = project({ 'package.json': '{"name":"shop"}', 'src/main.cjs': main });
    const { stdout } = await exec('sh', ['-c', 'ulimit -n 64; exec "$0" src/main.cjs', process.execPath], { cwd });
    expect(stdout).to.equal('undefined shop\n');
  });
});
