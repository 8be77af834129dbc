import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import { PrivatePart } from '../../dist/instrument/hooks/node/private-part.js';
import { PRIVATE_PARTS } from '../../dist/instrument/setup/private-parts.js';
import { projectWithCopy } from '../support/installed.mjs';
import { node, project, PROJECT, REGISTER } from '../support/program.mjs';

/** An installed copy that knows only these rules, so that few examples run. */
function installWith(ids) {
  const cwd = projectWithCopy({ 'iosan.config.json': '{ "rule": { "unflushed": "off" } }' });
  const inCopy = (file) => path.join(cwd, 'node_modules', 'iosan', file);
  fs.cpSync(path.join(PROJECT, 'examples', 'rules'), inCopy('examples/rules'), { recursive: true });
  fs.writeFileSync(inCopy('dist/report/catalogue.json'), JSON.stringify(Object.fromEntries(ids.map((id) => [id, {}]))));
  return { inCopy, doctor: () => node([inCopy('dist/cli/main.js'), 'doctor'], { cwd }) };
}

describe('iosan doctor', () => {
  it('says that the checks work, whatever the project has switched off', async () => {
    const { status, stdout } = await installWith(['unflushed', 'chunk-dependent', 'short-write-ignored']).doctor();
    const parts = PRIVATE_PARTS.length;
    expect(stdout)
      .to.include('  ok      unflushed\n')
      .and.include(`3 of 3 rules and ${parts} of ${parts} private parts work`);
    expect(status).to.equal(0);
  });

  it('names a rule that misses its bug, and one that finds a false one', async () => {
    const { inCopy, doctor } = installWith(['unflushed', 'write-after-end']);
    fs.writeFileSync(inCopy('examples/rules/unflushed/faulty.mjs'), '');
    fs.copyFileSync(
      inCopy('examples/rules/write-after-end/faulty.mjs'),
      inCopy('examples/rules/write-after-end/mended.mjs'),
    );
    const { status, stdout } = await doctor();
    expect(stdout)
      .to.include('FAILED  unflushed: it missed')
      .and.include('FAILED  write-after-end: its mended example got');
    expect(status).to.equal(70);
  });

  it('lists every private part of Node', () => {
    const folder = path.join(PROJECT, 'dist', 'instrument', 'hooks', 'node');
    const all = fs
      .readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith('.js'))
      .flatMap((file) => Object.values(createRequire(import.meta.url)(path.join(folder, file))))
      .filter((value) => value instanceof PrivatePart);
    expect(PRIVATE_PARTS.map(({ name }) => name)).to.have.members(all.map(({ name }) => name));
  });
});

describe('a Node without process._exiting', () => {
  it('says what is not checked, and still judges the exit', async () => {
    const cwd = project({ 'without.cjs': 'delete process._exiting;' });
    const example = path.join(PROJECT, 'examples/rules/write-after-end/faulty.mjs');
    const { stderr } = await node(['-r', './without.cjs', '-r', REGISTER, example], { cwd, env: { IOSAN: '1' } });
    expect(stderr).to.include('has no usable process._exiting').and.include('iosan: 1 error');
  });
});
