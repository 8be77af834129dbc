import { expect } from 'chai';
import { runChecked } from '../support/program.mjs';

const marked = ({ timeline = [] }) => timeline.filter(({ broke }) => broke).map(({ call, size }) => [call, size]);

describe('the call that is marked as having broken the contract', () => {
  it('is the short write, not the one that showed it up', async () => {
    const { findings } = await runChecked((require) => {
      const writer = require('iosan').checked({ write: (bytes) => Math.min(bytes.length, 4) });
      writer.write(Buffer.from('abcdefgh'));
      writer.write(Buffer.from('xy'));
    });
    expect(findings.map(marked)).to.eql([[['write', 8]]]);
  });

  it('is none when the timeline has only innocent calls', async () => {
    const { findings } = await runChecked(async (require) => {
      const file = await require('node:fs/promises').open('out.txt', 'w');
      await Promise.all([file.write('a'), file.write('b')]);
      await file.close();
      let calls = 0;
      const reader = require('iosan').checked({ read: async () => (calls++ === 0 ? 1 : new Promise(() => {})) });
      await reader.read(Buffer.alloc(1));
      await reader.read(Buffer.alloc(2));
    });
    expect(findings.map((one) => [one.rule, one.timeline.length > 0, marked(one)])).to.eql([
      ['concurrent-call', true, []],
      ['never-settles', true, []],
    ]);
  });
});
