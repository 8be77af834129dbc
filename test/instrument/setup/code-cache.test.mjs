import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { projectWithCopy } from '../../support/installed.mjs';
import { node } from '../../support/program.mjs';

const MAIN = `new (require('node:stream').PassThrough)().on('error', () => {}).end().write('late');`;

describe('the code cache', () => {
  let cwd, folder, files, file, good;

  async function run(...options) {
    const env = { IOSAN: '1', NODE_V8_COVERAGE: '' };
    const { status, stderr } = await node([...options, '-r', 'iosan/register', 'main.cjs'], { cwd, env });
    expect(status, stderr).to.equal(66);
    expect(stderr).to.include('main.cjs:1').and.not.include('fault');
  }

  async function isReplaced() {
    // The link keeps the old file's number from being used again.
    const link = path.join(cwd, 'old-cache');
    fs.linkSync(file, link);
    await run();
    const replaced = fs.statSync(file).ino !== fs.statSync(link).ino;
    fs.unlinkSync(link);
    return replaced;
  }

  before(async () => {
    cwd = projectWithCopy({ 'main.cjs': MAIN });
    folder = path.join(cwd, 'node_modules', '.cache', 'iosan');
    await Promise.all([run(), run(), run()]);
    const chunks = path.join(folder, fs.readdirSync(folder)[0]);
    files = fs.readdirSync(chunks).map((name) => path.join(chunks, name));
    [file] = files.toSorted((one, other) => fs.statSync(other).size - fs.statSync(one).size);
    good = fs.readFileSync(file);
  });

  it('is a private file for each chunk after processes have raced for it, which the next one uses', async () => {
    expect(files.filter((name) => name.endsWith('.draft') || (fs.statSync(name).mode & 0o777) !== 0o600)).to.eql([]);
    expect(await isReplaced()).to.equal(false);
  });

  const spoilers = {
    'is damaged': () => fs.writeFileSync(file, Buffer.from(good).fill(0xff, good.length >> 3, good.length >> 2)),
    'is of another build': () =>
      fs.writeFileSync(
        file,
        good.toString('latin1').replaceAll(good.toString('latin1', 0, 16), '0'.repeat(16)),
        'latin1',
      ),
    'others can write to': () => fs.chmodSync(file, 0o666),
  };
  for (const [problem, spoil] of Object.entries(spoilers)) {
    it(`replaces a file that ${problem}`, async () => {
      spoil();
      expect(await isReplaced()).to.equal(true);
    });
  }

  it('replaces a file that was made before the project was moved', async () => {
    const home = { cwd, file };
    cwd = `${home.cwd}-moved`;
    file = path.join(cwd, path.relative(home.cwd, home.file));
    fs.renameSync(home.cwd, cwd);
    try {
      expect(await isReplaced()).to.equal(true);
    } finally {
      fs.renameSync(cwd, home.cwd);
      ({ cwd, file } = home);
    }
  });

  it('is written again by the first process that checks something', async () => {
    const sizeAfter = async (code) => {
      await node(['-r', 'iosan/register', '-e', code], { cwd, env: { IOSAN: '1', NODE_V8_COVERAGE: '' } });
      return Math.max(...files.filter(fs.existsSync).map((name) => fs.statSync(name).size));
    };
    fs.rmSync(folder, { recursive: true });
    const cold = await sizeAfter('');
    expect(
      await sizeAfter(`new (require('node:stream').Writable)({ write: (c, e, done) => done() }).end('a')`),
    ).to.be.above(cold);
  });

  it("keeps a folder apart for other flags of V8's", async () => {
    await run('--expose-gc');
    expect(fs.readdirSync(folder)).to.have.length(2);
  });

  it("is not written once the program has changed V8's flags", async () => {
    fs.rmSync(folder, { recursive: true });
    fs.writeFileSync(
      path.join(cwd, 'flags.cjs'),
      `require('iosan/register'); require('v8').setFlagsFromString('--expose-gc');`,
    );
    await run('-r', './flags.cjs');
    expect(fs.existsSync(folder)).to.equal(false);
  });

  it('is done without where its folder cannot be made', async () => {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.writeFileSync(folder, 'in the way');
    await run();
    expect(fs.readFileSync(folder, 'utf8')).to.equal('in the way');
  });
});
