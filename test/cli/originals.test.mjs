import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { iosan, project } from '../support/program.mjs';

describe('iosan run under stress', () => {
  it('says where the originals are, also when a later run cannot start', async function () {
    if (process.platform === 'win32') this.skip();
    const cwd = project({
      'data.txt': 'old content',
      'main.cjs': `const fs = require('node:fs'); fs.writeSync(fs.openSync('data.txt', 'w'), 'new content');`,
      'once.sh': `#!/bin/sh\nrm once.sh\nexec "${process.execPath}" main.cjs\n`,
      'tmp/.keep': '',
    });
    fs.chmodSync(path.join(cwd, 'once.sh'), 0o755);
    const options = { cwd, env: { TMPDIR: path.join(cwd, 'tmp') } };
    const { status, stderr } = await iosan(['run', '--seed', '1', '--runs', '2', '--', './once.sh'], options);
    expect(status).to.equal(127);
    expect(stderr.match(/the originals of the files/g)).to.have.length(1);
  });
});
