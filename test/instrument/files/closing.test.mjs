import { expect } from 'chai';
import { runChecked } from '../../support/program.mjs';

describe('a call on a descriptor whose close is under way', () => {
  it('is found each time, whenever the thread pool finishes the close', async () => {
    const { stdout, stderr } = await runChecked(async () => {
      const fs = require('node:fs');
      const { promisify } = require('node:util');
      let found = 0;
      for (let round = 0; round < 1000; round++) {
        const findings = await require('iosan').capture(() => {
          const fd = fs.openSync('main.cjs');
          return Promise.allSettled([promisify(fs.close)(fd), promisify(fs.fsync)(fd)]);
        });
        found += findings.filter(({ rule }) => rule === 'use-after-close').length;
      }
      console.log(found);
    });
    expect(stdout, stderr).to.equal('1000\n');
  });
});
