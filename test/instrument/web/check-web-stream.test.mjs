import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { capture, checked, ContractError } from 'iosan';
import { node, project, sourceOf } from '../../support/program.mjs';

const THROW = { mode: 'throw' };

async function expectContractError(rule, action) {
  let thrown;
  await capture(action).catch((error) => (thrown = error));
  expect(thrown).to.be.instanceOf(ContractError);
  expect(thrown.findings.map((finding) => finding.rule)).to.deep.equal([rule]);
}

describe('checked(web stream)', () => {
  it('checks a stream that is already in use, in place', async () => {
    const seen = [];
    await capture(async () => {
      let controller;
      const stream = new ReadableStream({ start: (given) => (controller = given).enqueue('early') });
      const reader = stream.getReader();
      expect(checked(checked(stream, { mode: 'record', name: 'feed', sink: (f) => seen.push(f) }), {})).to.equal(
        stream,
      );
      const buffer = Buffer.alloc(2);
      controller.enqueue(buffer);
      buffer.fill(1);
      expect((await reader.read()).value).to.equal('early');
      expect((await reader.read()).value).to.equal(buffer);
    });
    expect(seen).to.have.length(1);
    expect(seen[0]).to.include({ rule: 'buffer-reused', subject: 'feed', party: 'implementer' });
  });

  it('checks both sides of a pair', async () => {
    const found = await capture(async () => {
      const { readable, writable } = checked(new CompressionStream('gzip'), { mode: 'record' });
      readable.getReader();
      writable.getWriter();
      await Promise.allSettled([readable.cancel()]);
      await Promise.allSettled([writable.close()]);
    });
    expect(found.map(({ rule }) => rule)).to.deep.equal(['lock-not-released', 'lock-not-released']);
  });

  it('never-settles: names a method that was stuck before, with IOSAN off', async () => {
    const program = async (require) => {
      const stream = new TransformStream({
        transform: () => new Promise(() => {}),
      });
      void stream.readable.getReader().read();
      void stream.writable.getWriter().write('x');
      await new Promise(setImmediate);
      require('iosan').checked(stream, {
        mode: 'record',
        sink: (f) => console.log(f.rule, f.location.line, f.subject),
      });
    };
    const result = await node(['main.cjs'], { cwd: project({ 'main.cjs': sourceOf(program) }) });
    expect(result).to.include({ stdout: 'never-settles 3 TransformStream\n', status: 0 });
  });

  describe('in throw mode', () => {
    function source() {
      let controller;
      const stream = checked(new ReadableStream({ start: (given) => void (controller = given) }), THROW);
      return { stream, controller };
    }

    it('use-after-close: a controller throws', () =>
      expectContractError('use-after-close', () => {
        const { controller } = source();
        controller.close();
        controller.enqueue('late');
      }));

    it('double-close: a writer rejects', () =>
      expectContractError('double-close', async () => {
        const writer = checked(new WritableStream(), THROW).getWriter();
        await writer.close();
        await writer.close();
      }));

    it('buffer-reused: the read rejects', () =>
      expectContractError('buffer-reused', () => {
        const { stream, controller } = source();
        const buffer = Buffer.alloc(2);
        controller.enqueue(buffer);
        buffer.fill(1);
        return stream.getReader().read();
      }));

    for (const started of [false, true]) {
      it(`buffer-reused: a write that is ${started ? 'under way' : 'queued'} rejects`, () =>
        expectContractError('buffer-reused', async () => {
          const writer = checked(new WritableStream({ write: () => turn() }), THROW).getWriter();
          if (started) await turn();
          const buffer = Buffer.alloc(2);
          const written = writer.write(buffer);
          buffer.fill(1);
          await written;
        }));
    }
  });
});
