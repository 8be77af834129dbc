import { expect } from 'chai';
import { runScenario } from '../../support/scenarios.mjs';

/** 300 chunks go straight through a pipeline, and the 200th meets the fault that `FAULT` names. */
function longPipeline({ Readable, Transform, Writable }) {
  const { FAULT } = process.env;
  let made = 0;
  let taken = 0;
  const source = new Readable({ read() {} });
  const stage = new Transform({ transform: (chunk, _, done) => done(null, chunk) });
  const sink = new Writable({
    write(chunk, _, done) {
      if (++taken !== 200) return done();
      if (FAULT === 'shared') chunk.reverse();
      if (FAULT === 'slow' || FAULT === 'reused' || FAULT === 'reused in the queue') return void setImmediate(done);
      if (FAULT !== 'stuck') done();
      if (FAULT === 'twice') done();
    },
  }).on('error', () => source.destroy());
  source
    .pipe(stage)
    .pipe(sink)
    .on('finish', () => console.log(taken));
  setImmediate(() => {
    while (++made <= 300 && !sink.errored) {
      const chunk = Buffer.from([1, 2, 3]);
      if (made === 200 && FAULT === 'shared') source.on('data', (bytes) => (source.last = bytes));
      if (made === 200 && FAULT === 'ended') sink.end();
      if (made === 200 && FAULT === 'pushed') source.push(null);
      source.push(chunk);
      if (made === { reused: 200, 'reused in the queue': 201 }[FAULT]) chunk.fill(0);
      if (made === 200 && FAULT === 'pushed') return void source.on('error', () => stage.end());
    }
    source.push(null);
  });
}

describe('a long run of chunks that go straight through', () => {
  const faults = {
    stuck: 'never-settles',
    twice: 'callback-twice',
    reused: 'buffer-reused',
    'reused in the queue': 'buffer-reused',
    shared: 'buffer-modified',
    ended: 'write-after-end',
    pushed: 'push-after-end',
  };
  for (const [fault, rule] of Object.entries(faults)) {
    it(`still gets ${rule} when one chunk is ${fault}`, async () => {
      const { findings, stderr } = await runScenario(longPipeline, { env: { FAULT: fault } });
      const errors = findings.filter(({ severity }) => severity === 'error');
      expect(
        errors.map((finding) => finding.rule),
        stderr,
      ).to.deep.equal([rule]);
    });
  }

  it('takes one place on the timeline', async () => {
    const { findings } = await runScenario(longPipeline, { env: { FAULT: 'twice' } });
    expect(findings[0].timeline.slice(-3)).to.deep.equal([
      { call: 'write', size: 3 },
      { call: 'routine calls', result: 135 },
      { call: '_write callback', result: 'again', broke: true },
    ]);
  });

  it('delivers them all, with no finding, when one is slow', async () => {
    expect(await runScenario(longPipeline, { env: { FAULT: 'slow' } })).to.deep.include({
      stdout: '300\n',
      findings: [],
    });
  });
});
