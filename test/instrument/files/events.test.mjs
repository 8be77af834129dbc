import { expect } from 'chai';
import { node, PROJECT, project } from '../../support/program.mjs';

// A subscriber of its own needs the checker's modules one by one, not the bundle.
const PRELUDE = `const part = (name) => require(${JSON.stringify(PROJECT)} + '/dist/instrument/' + name);
const fs = require('node:fs'), { promisify } = require('node:util');
part('setup/watch-exit.js').watchExit();
part('hooks/files/install.js').installFiles();
// Who made a call is read from the stack, on which this script must not be by then.
const unlessByNode = new Function('note', 'return (event) => event.byNode || note(event)');
let events = [];
for (const topic of ['file', 'path']) {
  for (const name of NAMES) {
    const note = unlessByNode(({ id, size, error }) => events.push({ name, id, size, code: error?.code }));
    part('core/dispatcher.js').subscribe(topic, { [name]: note });
  }
}
process.on('exit', () => console.log(JSON.stringify(events)));
`;

async function eventsOf(names, body) {
  const cwd = project({ 'main.cjs': `const NAMES = ${JSON.stringify(names)};${PRELUDE}(async () => { ${body} })();` });
  const { stdout, stderr } = await node(['main.cjs'], { cwd });
  expect(stderr).to.equal('');
  return JSON.parse(stdout);
}

const withoutIds = (events) => events.map(({ id: _id, ...rest }) => Object.values(rest).join(' '));

const OPEN = "const fd = fs.openSync('a', 'w+'), handle = await fs.promises.open('b', 'w+');";
const CLOSE = 'fs.closeSync(fd); await handle.close();';
const WRITES = [
  'fs.writeSync(fd, data)',
  'promisify(fs.write)(fd, data)',
  'fs.writevSync(fd, [Buffer.from(data)])',
  'handle.write(data)',
  'handle.writeFile(data)',
  ...['fd', "'c'"].flatMap((file) =>
    ['fs.writeFileSync', 'fs.appendFileSync', 'promisify(fs.writeFile)'].map((call) => `${call}(${file}, data)`),
  ),
  "fs.promises.writeFile('c', data)",
  'fs.promises.appendFile(handle, data)',
];

describe('the events of files', () => {
  it('show each write once, with its size in bytes, at first and after thousands', async () => {
    const events = await eventsOf(
      ['write:call', 'write:settle'],
      `${OPEN}
      const round = async () => {
        for (const data of ['é', Buffer.from('abc'), '', Buffer.alloc(0)]) { await ${WRITES.join('; await ')}; }
      };
      await round();
      const first = events.splice(0);
      for (let call = 0; call < 5000; call++) fs.writeSync(fd, 'x');
      if (events.length !== 10_000) throw new Error(events.length + ' events');
      events = first;
      await round();
      ${CLOSE}`,
    );
    const round = [2, 3, 0, 0].flatMap((size) => WRITES.flatMap(() => [`write:call ${size}`, `write:settle ${size}`]));
    expect(withoutIds(events)).to.eql([...round, ...round]);
    expect(events.filter(({ id }, index) => index % 2 === 1 && id !== events[index - 1].id)).to.eql([]);
  });

  it("show the program's reads and their failures, but not Node's reads of modules", async () => {
    const events = await eventsOf(
      ['read:settle'],
      `fs.writeFileSync('m.cjs', '// é');
      require('./m.cjs');
      fs.readFileSync('m.cjs', 'utf8');
      await fs.promises.readFile('missing').catch(() => {});
      const handle = await fs.promises.open('m.cjs');
      await handle.read(Buffer.alloc(2));
      await handle.close();`,
    );
    expect(withoutIds(events)).to.eql(['read:settle 5', 'read:settle ENOENT', 'read:settle 2']);
  });

  it('show opens, closes and renames', async () => {
    const names = ['open:settle', 'close:call', 'close:settle', 'rename:call'];
    const events = await eventsOf(names, `${OPEN} ${CLOSE} fs.renameSync('a', 'd');`);
    expect(withoutIds(events)).to.eql([0, 0, 1, 2, 1, 2, 3].map((index) => names[index]));
  });
});
