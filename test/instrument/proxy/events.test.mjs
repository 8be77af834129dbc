import { expect } from 'chai';
import { node, PROJECT, project } from '../../support/program.mjs';

// A subscriber of its own needs the checker's modules one by one, not the bundle.
const PRELUDE = `const part = (name) => require(${JSON.stringify(PROJECT)} + '/dist/instrument/' + name);
const { check } = part('setup/check.js'), { running } = part('core/running.js');
const checked = (object) => check(object, { mode: 'record' });
let events = [];
for (const operation of ['open', 'read', 'write', 'close']) {
  for (const name of [operation + ':call', operation + ':settle']) {
    const note = ({ id, size, position, data, error }) =>
      events.push({ name, id, size, position, data: data && String(Buffer.from(data)), error: error?.message });
    part('core/dispatcher.js').subscribe('object', { [name]: note });
  }
}
process.on('exit', () => console.log(JSON.stringify(events)));
`;

async function eventsOf(body) {
  const cwd = project({ 'main.cjs': `${PRELUDE}(async () => { ${body} })();` });
  const { stdout, stderr } = await node(['main.cjs'], { cwd });
  expect(stderr).to.equal('');
  return JSON.parse(stdout);
}

const withoutIds = (events) => events.map(({ id: _id, name, ...rest }) => [name, ...Object.values(rest)].join(' '));

describe('the events of a checked object', () => {
  for (const timing of ['', 'async']) {
    it(`are the same at the first ${timing || 'sync'} write and after thousands`, async () => {
      const events = await eventsOf(`
        const w = checked({ ${timing} write(p) { return [Buffer.byteLength(p), null]; } });
        const round = async () => { for (const p of [Buffer.from('ab'), Buffer.alloc(0), 'é']) await w.write(p); };
        await round();
        const first = events.splice(0);
        for (let call = 0; call < 10_000; call++) await w.write(Buffer.from('ab'));
        if (events.length !== 20_000) throw new Error(events.length + ' events');
        events = first;
        await round();`);
      const round = ['2 ab', '0 ', '2 é'].flatMap((what) => [`write:call ${what}`, `write:settle ${what}`]);
      expect(withoutIds(events)).to.eql(['open:settle', ...round, ...round]);
      expect(events.slice(1, 5).map(({ id }) => id - events[1].id)).to.eql([0, 0, 1, 1]);
    });
  }

  it('say what was read, where, and what failed', async () => {
    const events = await eventsOf(`
      const file = checked({
        readAt: (p) => (p.write('hi'), [2, new Error('cut')]),
        write() { throw new Error('closed'); },
        close: () => null,
      });
      file.readAt(Buffer.alloc(8), 5);
      file.close();
      try { file.write(Buffer.from('x')); } catch {}`);
    expect(withoutIds(events)).to.eql([
      'open:settle',
      'read:call 8 5',
      'read:settle 2 5 hi cut',
      'close:call',
      'close:settle',
      'write:call 1 x',
      'write:settle 0 x closed',
    ]);
  });

  it('name the call that is running', async () => {
    const events = await eventsOf(`
      checked({ write: (p) => (events.push({ id: running.call }), p.length) }).write(Buffer.from('x'));`);
    expect(new Set(events.slice(1).map(({ id }) => id)).size).to.equal(1);
  });
});
