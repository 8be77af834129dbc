import { createRequire } from 'node:module';
import { expect } from 'chai';
import { node, project, REGISTER } from '../../support/program.mjs';
import { itWithMockFs } from '../../support/reports.mjs';

const MOCK_FS = createRequire(import.meta.url).resolve('mock-fs');

const run = (main, options, env = { IOSAN: '1' }) =>
  node([...options, 'main.cjs'], { cwd: project({ 'main.cjs': main }), env });

describe('loading the checker', () => {
  // Only the parser can tell that the count is dropped, which makes the finding an error.
  const dropsCount = `
    const file = require('iosan').checked({ write: () => 1, close() {} });
    require(${JSON.stringify(MOCK_FS)})({ [__filename]: require('node:fs').readFileSync(__filename) });
    file.write(new Uint8Array(4));
    file.close();`;

  for (const [when, options] of Object.entries({
    'after iosan': ['-r', REGISTER],
    'before iosan': ['-r', MOCK_FS, '-r', REGISTER],
  })) {
    itWithMockFs(`finds its parser under a mock-fs that was loaded ${when}`, async () => {
      expect((await run(dropsCount, options)).stderr).to.include('error short-write-ignored');
    });
  }

  it('causes no warning under --pending-deprecation', async () => {
    expect(await run('', ['--pending-deprecation', '-r', REGISTER])).to.include({ status: 0, stderr: '' });
  });

  it("loads none of Node's large modules for a program that does nothing", async () => {
    const list = `require('node:fs').writeSync(1, process.moduleLoadList.join());`;
    const [plain, checked] = await Promise.all([run(list, [], { IOSAN: '0' }), run(list, ['-r', REGISTER])]);
    const added = checked.stdout.split(',').filter((entry) => !plain.stdout.split(',').includes(entry));
    expect(added.filter((entry) => /stream|promises|net|crypto|worker|process|inspector/.test(entry))).to.eql([]);
  });
});
