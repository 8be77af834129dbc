import { expect } from 'chai';
import { parseFlag } from '../../dist/instrument/core/options/flag.js';

describe('the IOSAN flag', () => {
  for (const off of [undefined, '', '  ', '0', 'false', 'OFF', ' No ', 'off report=io.json']) {
    it(`is off for ${JSON.stringify(off)}`, () => expect(parseFlag(off)).to.equal(undefined));
  }

  const modes = { 1: 'log', TRUE: 'log', ' on ': 'log', yes: 'log', log: 'log', Throw: 'throw', record: 'record' };
  for (const [text, mode] of Object.entries(modes)) {
    it(`reads "${text}" as ${mode}`, () => expect(parseFlag(text).mode).to.equal(mode));
  }

  it('reads options, with quotes and Windows paths', () => {
    const text = String.raw`record report="my dir/io.json" report=C:\out\a=b.xml stress seed=7 exitcode=3 Fail-On=Warning`;
    expect(parseFlag(text)).to.deep.include({
      mode: 'record',
      reports: ['my dir/io.json', String.raw`C:\out\a=b.xml`],
      stress: true,
      seed: 7,
      exitCode: 3,
      failOn: 'warning',
    });
    expect(parseFlag('1 stress=off mode=throw')).to.include({ stress: false, mode: 'throw' });
  });

  it('takes a seed for a wish for stress, unless that is switched off', () => {
    expect(parseFlag('1 seed=0')).to.include({ stress: true, seed: 0 });
    expect(parseFlag('1 stress=off seed=7')).to.include({ stress: false, seed: 7 });
    expect(parseFlag('1')).to.include({ stress: false });
  });

  it('reads kinds of stress, and takes a path for a wish for stress', () => {
    expect(parseFlag('1 stress=Timing,files')).to.deep.include({ stress: true, stressKinds: ['files', 'timing'] });
    expect(parseFlag('1 stress-path=a/* stress-path=b')).to.deep.include({ stress: true, stressPaths: ['a/*', 'b'] });
  });

  const mistakes = {
    'log stress=files,off': /stress cannot be "off". Use files, network, timing/,
    lgo: /unknown word "lgo".*log, throw, record.*report, fail-on/,
    'log runs=3': /unknown word "runs=3"/,
    'log constructor=1': /unknown word/,
    'log seed=-1': /seed cannot be "-1"/,
    'log exitcode=256': /from 0 to 255/,
    'log fail-on=always': /Use error, warning, never/,
    'log report': /report needs a file name/,
    'log report="a b': /quote is never closed/,
  };
  for (const [text, message] of Object.entries(mistakes)) {
    it(`rejects "${text}"`, () => expect(() => parseFlag(text)).to.throw(message));
  }
});
