import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { node, REGISTER } from '../../support/program.mjs';
import { CLASSIC_LIBRARIES } from '../../support/scenarios.mjs';

const RUNNER = path.join(import.meta.dirname, 'random-programs.cjs');
const SEED = 20_261_220;

const part = (libraries) =>
  fc.record({
    library: fc.constantFrom(...libraries),
    later: fc.constantFrom('now', 'tick', 'microtask', 'immediate'),
    mark: fc.constantFrom(1, 64, 16_384),
    work: fc.constantFrom('pass', 'in place', 'twice'),
  });

const program = (libraries, fault) =>
  fc.record({
    source: part(libraries),
    stages: fc.array(part([...libraries, 'minipass']), { maxLength: 3 }),
    sink: part(libraries),
    sizes: fc.oneof(
      fc.array(fc.constantFrom(1, 64, 300, 20_000), { minLength: 1, maxLength: 8 }),
      fc.constant(Array.from({ length: 90 }, () => 8)),
    ),
    fault,
  });

async function runAll(programs, flag) {
  const input = JSON.stringify(programs);
  const { stdout, stderr } = await node(['-r', REGISTER, RUNNER], { input, env: { IOSAN: flag } });
  expect(stderr).to.equal('');
  return JSON.parse(stdout);
}

describe('random pipelines of Node streams', () => {
  it('give the same events in the same order when checked, and no finding', async () => {
    const programs = fc.sample(program([...CLASSIC_LIBRARIES, 'streamx'], fc.constant(null)), {
      seed: SEED,
      numRuns: 300,
    });
    const [plain, checked] = await Promise.all([runAll(programs, '0'), runAll(programs, 'record')]);
    programs.forEach((one, index) => {
      expect(plain[index].events, JSON.stringify(one)).to.include(`${one.stages.length + 1} finish`);
      expect(checked[index], JSON.stringify(one)).to.deep.equal({ events: plain[index].events, findings: [] });
    });
  });

  it('get exactly the rule of the one fault that is planted in them', async () => {
    const faults = fc.constantFrom('never-settles', 'callback-twice', 'write-after-end', 'push-after-end', 'unflushed');
    // A second callback makes older libraries throw where nobody can catch it.
    const survives = ({ fault, sink }) => fault !== 'callback-twice' || !/-[23]$/.test(sink.library);
    const programs = fc.sample(program(CLASSIC_LIBRARIES, faults).filter(survives), { seed: SEED, numRuns: 200 });
    const results = await runAll(programs, 'record');
    programs.forEach((one, index) => {
      expect(results[index].findings, JSON.stringify(one)).to.deep.equal([`error ${String(one.fault)}`]);
    });
  });
});
