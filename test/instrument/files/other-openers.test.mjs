import { expect } from 'chai';
import fs from 'node:fs';
import { runChecked } from '../../support/program.mjs';

('mkstemp' in fs ? describe : describe.skip)('a file from mkstemp', () => {
  it('is checked as a handle', async () => {
    const { seen } = await runChecked(async (require) => {
      const { handle } = await require('node:fs/promises').mkstemp('out');
      await handle.close();
      await handle.write('late').catch(() => {});
    });
    expect(seen).to.deep.equal(['error use-after-close']);
  });

  it('is known by its name as a descriptor, in both forms', async () => {
    const { findings } = await runChecked((require) => {
      const fs = require('node:fs');
      const misuse = ({ fd }) => (fs.closeSync(fd), fs.fsync(fd, () => {}));
      misuse(fs.mkstempSync('sync'));
      fs.mkstemp('back', (_, { fd }) => (fs.closeSync(fd), fs.fsync(fd, () => {})));
    });
    const found = findings.map(({ rule, subject }) => `${rule} ${subject.slice(0, 4)}`);
    expect(found).to.deep.equal(['use-after-close sync', 'use-after-close back']);
  });

  it('gets no finding when it is used and closed', async () => {
    const { seen, stdout } = await runChecked(async (require) => {
      const fs = require('node:fs');
      const { handle, path } = await fs.promises.mkstemp('out');
      await handle.writeFile('text');
      await handle.close();
      fs.closeSync((await require('node:util').promisify(fs.mkstemp)('out', 'buffer')).fd);
      console.log(fs.readFileSync(path, 'utf8'), await fs.promises.mkstemp('no/out').catch(({ code }) => code));
    });
    expect([seen, stdout]).to.deep.equal([[], 'text ENOENT\n']);
  });
});

describe('a handle that arrives in a message', () => {
  const program = (then) => `(async () => {
    const sent = await require('node:fs/promises').open('out', 'w');
    const { port1, port2 } = new MessageChannel();
    port1.postMessage(sent, [sent]);
    const [handle] = await require('node:events').once(port2, 'message');
    port2.close();
    await handle.writeFile('text');
    await handle.close();
    ${then}
  })();`;

  it('is checked', async () => {
    const { seen } = await runChecked(program(`await handle.write('late').catch(() => {});`));
    expect(seen).to.deep.equal(['error use-after-close']);
  });

  it('gets no finding when it is used and closed', async () => {
    const { seen, stdout } = await runChecked(program(`console.log('closed');`));
    expect([seen, stdout]).to.deep.equal([[], 'closed\n']);
  });
});
