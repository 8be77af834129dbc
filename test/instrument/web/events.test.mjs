import { expect } from 'chai';
import { node, PROJECT, project } from '../../support/program.mjs';

// A subscriber of its own needs the checker's modules one by one, not the bundle.
const PRELUDE = `const part = (name) => require(${JSON.stringify(PROJECT)} + '/dist/instrument/' + name);
const { check } = part('setup/check.js');
const checked = (stream) => check(stream, { mode: 'record' });
const events = [];
for (const name of ['read:call', 'read:settle', 'write:call', 'write:settle', 'close:call', 'close:settle']) {
  const note = ({ id, size, data, error, byNode }) =>
    events.push({ id, text: [name, size, data && String(Buffer.from(data)), error && 'failed', byNode && 'byNode'] });
  part('core/dispatcher.js').subscribe('web', { [name]: note });
}
process.on('unhandledRejection', (error) => events.push({ text: ['unhandled', error.message] }));
process.on('exit', () => console.log(JSON.stringify(events)));
`;

/** The events of `program`, with the ids counted from 1. It gets `checked` and the list of events. */
async function eventsOf(program) {
  const cwd = project({ 'main.cjs': `${PRELUDE}(${String(program)})(checked, events);` });
  const { stdout, stderr } = await node(['main.cjs'], { cwd });
  expect(stderr).to.equal('');
  const events = JSON.parse(stdout);
  const ids = [...new Set(events.map(({ id }) => id))];
  return events.map(({ id, text }) =>
    [id && ids.indexOf(id) + 1, ...text].filter((word) => word || word === 0).join(' '),
  );
}

describe('the events of a web stream', () => {
  it('are the same at the first write and after thousands', async () => {
    const events = await eventsOf(async (checked, seen) => {
      const writer = checked(new WritableStream({ async write() {} })).getWriter();
      const round = async () => {
        for (const chunk of [Buffer.alloc(0), 'é']) await writer.write(chunk);
      };
      await round();
      const { length } = seen;
      for (let count = 0; count < 10_000; count++) await writer.write('ab');
      if (seen.splice(length).length !== 20_000) throw new Error('an event is missing');
      await round();
    });
    const round = (id) => [
      `${id} write:call 0`,
      `${id} write:settle 0`,
      `${id + 1} write:call 2 é`,
      `${id + 1} write:settle 2`,
    ];
    expect(events).to.eql([...round(1), ...round(3)]);
  });

  it('settle the writes that fail or are refused, and hide no rejection', async () => {
    const events = await eventsOf(async (checked) => {
      const writer = checked(new WritableStream({ write: () => Promise.reject(new Error('full')) })).getWriter();
      void writer.write('a');
      await writer.write('b').catch(() => {});
      await writer.write('c').catch(() => {});
    });
    expect(events.filter((event) => event.includes('write:'))).to.eql([
      '1 write:call 1 a',
      '2 write:call 1 b',
      '1 write:settle 1 failed',
      '2 write:settle 1 failed',
      '4 write:call 1 c',
      '4 write:settle 1 failed',
    ]);
    expect(events).to.include.members(['3 close:settle failed', 'unhandled full']);
  });

  it('join a close to its settling', async () => {
    const events = await eventsOf(async (checked) => {
      await checked(new WritableStream()).getWriter().close();
      await new Promise(setImmediate);
      await checked(new ReadableStream()).cancel();
    });
    expect(events).to.eql(['1 close:call', '1 close:settle', '2 close:call', '2 close:settle']);
  });

  const readers = {
    'a reader': 'for (const reader = stream.getReader(); !(await reader.read()).done; );',
    'a loop': 'for await (const _ of stream);',
    'a BYOB reader': `const reader = stream.getReader({ mode: 'byob' });
      while (!(await reader.read(new Uint8Array(8))).done);`,
  };
  for (const [name, read] of Object.entries(readers)) {
    for (const type of name === 'a BYOB reader' ? ['"bytes"'] : ['undefined', '"bytes"']) {
      it(`give the queued chunk and the awaited one that ${name} gets, with type ${type}`, async () => {
        const events = await eventsOf(`async (checked) => {
          let source;
          const stream = checked(new ReadableStream({ type: ${type}, start: (given) => void (source = given) }));
          source.enqueue(new Uint8Array([97]));
          setTimeout(() => source.enqueue(new Uint8Array([98, 99])));
          setTimeout(() => (source.close(), source.byobRequest?.respond(0)));
          ${read}
        }`);
        expect(events.filter((event) => event.includes('read:'))).to.eql([
          '1 read:call',
          '1 read:settle 1 a',
          '2 read:call',
          '2 read:settle 2 bc',
          '3 read:call',
          '3 read:settle 0',
        ]);
      });
    }
  }

  it('settle a read that fails, and hide no rejection', async () => {
    const events = await eventsOf(async (checked) => {
      let source;
      const reader = checked(new ReadableStream({ start: (given) => void (source = given) })).getReader();
      void reader.read();
      source.error(new Error('cut'));
      void reader.read();
    });
    expect(events).to.eql([
      '1 read:call',
      '1 read:settle 0 failed',
      '2 read:call',
      '2 read:settle 0 failed',
      '3 close:settle failed',
      'unhandled cut',
      'unhandled cut',
    ]);
  });

  it("include a pipe's calls, as those of a Node stream do", async () => {
    const events = await eventsOf(async (checked) => {
      let source;
      const stream = checked(new ReadableStream({ start: (given) => void (source = given) }));
      source.enqueue('a');
      source.close();
      await stream.pipeTo(checked(new WritableStream()));
    });
    const calls = events.map((event) => event.slice(2)).filter((event) => !event.startsWith('close:settle'));
    expect(calls).to.include.members(['read:settle 1 a', 'write:call 1 a', 'close:call']);
    expect(calls.filter((event) => event.endsWith('byNode'))).to.eql([]);
  });
});
