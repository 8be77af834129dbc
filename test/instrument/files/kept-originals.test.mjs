import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { exec, iosan, node, project, REGISTER, sourceOf } from '../../support/program.mjs';

/** Each destroys what the file at `file` held. They are run in each form that their function has. */
const ROUTES = {
  open: (call, file) => call('open', file, 'w'),
  'open with numeric flags': (call, file, fs) => call('open', file, fs.constants.O_WRONLY | fs.constants.O_TRUNC),
  writeFile: (call, file) => call('writeFile', file, 'new'),
  'writeFile in place': (call, file) => call('writeFile', Buffer.from(file), 'new', { flag: 'r+' }),
  'appendFile that overwrites': (call, file) => call('appendFile', file, 'new', { flag: 'w' }),
  'readFile that empties': (call, file) => call('readFile', file, { flag: 'w+' }),
  truncate: (call, file) => call('truncate', file),
  copyFile: (call, file) => call('copyFile', 'fresh/data', file),
  cp: (call, file) => call('cp', 'fresh', `${file}/..`.replace('/data/..', ''), { recursive: true }),
  unlink: (call, file) => call('unlink', new URL(`file://${process.cwd()}/${file}`)),
  rm: (call, file) => call('rm', file.split('/')[0], { recursive: true }),
  async rename(call, file, fs) {
    fs.writeFileSync('next', 'new');
    await call('rename', 'next', file);
  },
  async 'a symbolic link'(call, file, fs) {
    fs.symlinkSync(file, 'link');
    await call('writeFile', 'link', 'new');
    fs.unlinkSync('link');
  },
  async 'ftruncate after an append'(_call, file, fs) {
    const handle = await fs.promises.open(file, 'a');
    await handle.truncate();
    await handle.close();
  },
  stream: (_call, file, fs) => new Promise((resolve) => fs.createWriteStream(file).end('new').on('close', resolve)),
};
const FORMS = ['sync', 'callback', 'promise'];
const CASES = Object.keys(ROUTES).flatMap((route) => FORMS.map((form) => ({ route, form })));
const fileOf = (index) => `${index}/inner/data`;

async function everyRoute(require, routes, cases) {
  const fs = require('node:fs');
  const forms = {
    sync: (name, ...args) => fs[`${name}Sync`](...args),
    callback: (name, ...args) => require('node:util').promisify(fs[name])(...args),
    promise: (name, ...args) => fs.promises[name](...args).then((handle) => handle?.close?.()),
  };
  for (const [index, { route, form }] of cases.entries()) await routes[route](forms[form], `${index}/inner/data`, fs);
}

const folderIn = (stderr) => /^iosan: the originals .* are kept in (\/[^,\n]+)/m.exec(stderr)?.[1];
const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const contentsOf = (folder) =>
  Object.fromEntries(
    fs
      .readdirSync(folder, { recursive: true })
      .filter((name) => fs.statSync(path.join(folder, name)).isFile())
      .map((name) => [name, read(folder, name)]),
  );

/** Runs a program under `iosan run`, or with `IOSAN` alone if `how` is its value. */
async function stressed(program, files, how = []) {
  const cwd = project({ ...files, 'main.cjs': sourceOf(program), 'tmp/.keep': '' });
  const env = { TMPDIR: path.join(cwd, 'tmp') };
  const run = Array.isArray(how)
    ? await iosan(['run', '--seed', '1', '--stress-only', 'files', ...how, '--', process.execPath, 'main.cjs'], {
        cwd,
        env,
      })
    : await node(['main.cjs'], { cwd, env: { ...env, IOSAN: how, NODE_OPTIONS: `-r ${JSON.stringify(REGISTER)}` } });
  const folder = folderIn(run.stderr);
  return { ...run, cwd, folder, original: (name) => read(folder, 'files', cwd, name) };
}

describe('kept originals', () => {
  it('are made by every route that destroys a file, in a private folder that outlives the run', async () => {
    const routes = Object.entries(ROUTES).map(([name, fn]) =>
      /^async ['\w]/.test(fn.toString()) ? fn.toString() : `${JSON.stringify(name)}: ${fn.toString()}`,
    );
    const program = `(${everyRoute.toString()})(require, {${routes.join(',\n')}}, ${JSON.stringify(CASES)});`;
    const files = Object.fromEntries(CASES.map((_, index) => [fileOf(index), `old ${index}`]));
    const run = await stressed(program, { ...files, 'fresh/data': 'new' });
    expect(run.status, run.stderr).to.equal(0);
    expect(path.dirname(run.folder)).to.equal(path.join(run.cwd, 'tmp'));
    expect(fs.statSync(run.folder).mode & 0o777).to.equal(0o700);
    CASES.forEach((one, index) => {
      const file = path.join(run.cwd, fileOf(index));
      expect(fs.existsSync(file) && read(file), JSON.stringify(one)).not.to.equal(`old ${index}`);
      expect(run.original(fileOf(index)), JSON.stringify(one)).to.equal(`old ${index}`);
    });
  });

  it('are shared by the processes of a run with IOSAN alone, which names the folder once', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      fs.writeFileSync('first', 'by the parent');
      fs.writeFileSync('made', 'by the parent');
      const child = `for (const name of ['first', 'second', 'made']) fs.writeFileSync(name, 'by the child')`;
      require('node:child_process').execFileSync(process.execPath, ['-e', child], { stdio: 'inherit' });
      fs.renameSync('third', 'first');
      fs.unlinkSync('first');
    };
    const run = await stressed(program, { first: 'one', second: 'two', third: 'three' }, 'log stress=files seed=1');
    const kept = path.join(run.folder, 'files', run.cwd);
    expect(contentsOf(kept)).to.deep.equal({ first: 'one', second: 'two', third: 'three' });
    expect(run.stderr.match(/are kept in/g)).to.have.length(1);
  });

  it('are not made, or spoken of, when a run only reads, appends and changes its own files', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      console.log(fs.readSync(fs.openSync('log'), Buffer.alloc(3)) < 3);
      fs.appendFileSync('log', fs.readFileSync('log'));
      fs.renameSync('log', 'log.1');
      for (const text of ['one', 'two']) fs.writeFileSync('own', text);
      fs.unlinkSync('own');
    };
    const run = await stressed(program, { log: 'old' });
    expect([run.status, run.stdout, run.folder]).to.deep.equal([0, 'true\n', undefined]);
    expect(fs.readdirSync(path.join(run.cwd, 'tmp')).filter((name) => name.includes('originals'))).to.deep.equal([]);
  });

  it('have the name and the content from before the run, after appends and renames by any process', async () => {
    const program = (require) => {
      const fs = require('node:fs');
      fs.appendFileSync('log', ' and more');
      fs.renameSync('log', 'log.1');
      fs.appendFileSync('empty', 'the run');
      fs.renameSync('data/inner', 'data/moved');
      fs.renameSync('data', 'archive');
      const child = `fs.renameSync('log.1', 'log.2'); fs.appendFileSync('log.2', '!'); fs.unlinkSync('log.2')`;
      require('node:child_process').execFileSync(process.execPath, ['-e', child]);
      fs.writeFileSync('archive/moved/a', 'new');
      fs.rmSync('archive', { recursive: true });
      fs.unlinkSync('empty');
    };
    const files = { log: 'old lines', 'data/inner/a': 'first', 'data/b': 'second' };
    const run = await stressed(program, { ...files, empty: '' });
    expect(contentsOf(path.join(run.folder, 'files', run.cwd))).to.deep.equal(files);
  });

  it('leave out a file above the limit, which is listed and whose reads are not cut', async () => {
    const cwd = project({
      big: 'the start',
      'main.cjs': `
        const fs = require('node:fs');
        console.log(fs.readSync(fs.openSync('big'), Buffer.alloc(100)));
        fs.writeFileSync('big', 'new');`,
    });
    fs.truncateSync(path.join(cwd, 'big'), 256 * 1024 * 1024 + 1);
    const { stdout, stderr } = await iosan(['run', '--seed', '1', '--', process.execPath, 'main.cjs'], {
      cwd,
      env: { TMPDIR: cwd },
    });
    expect(stdout).to.equal('100\n');
    // A file system that clones has no limit.
    if (fs.existsSync(path.join(folderIn(stderr), 'files', cwd, 'big'))) return;
    expect(stderr).to.include('except those that its not-copied.txt lists');
    expect(read(folderIn(stderr), 'not-copied.txt')).to.match(/big: it is larger than 256 MiB/);
  });
});

describe('a file that cannot be kept safe', () => {
  const TEXT = 'the only copy of these notes';
  /** It takes one read for the whole file, and writes that back. */
  const REWRITE = `
    const fs = require('node:fs');
    function rewrite(name, before = () => {}) {
      const fd = fs.openSync(name);
      const buffer = Buffer.alloc(100);
      const count = fs.readSync(fd, buffer);
      fs.closeSync(fd);
      before();
      fs.writeFileSync(name + '.new', buffer.subarray(0, count));
      if (typeof name === 'string') fs.renameSync(name + '.new', name);
      else fs.writeFileSync(name, buffer.subarray(0, count));
      console.log(count);
    }`;
  const flag = { IOSAN: 'log stress=files seed=1' };
  const onLinux = process.platform === 'linux' ? it : it.skip;

  it('is not cut when the temporary folder is unusable, nor once it has been replaced', async () => {
    const cwd = project({ notes: TEXT, 'main.cjs': `${REWRITE} rewrite('notes'); rewrite('notes');` });
    const env = { ...flag, TMPDIR: path.join(cwd, 'main.cjs') };
    const { stderr } = await node(['-r', REGISTER, 'main.cjs'], { cwd, env });
    expect(read(cwd, 'notes')).to.equal(TEXT);
    expect(stderr).to.match(/no cuts in files that it cannot keep safe, such as notes: ENOTDIR/);
  });

  onLinux('is not cut when its copy finds no room, while a smaller file is', async () => {
    const program = `${REWRITE}
      for (const name of ['large', 'small']) console.log(fs.readSync(fs.openSync(name), Buffer.alloc(20)) < 20);`;
    const cwd = project({ large: TEXT.repeat(100_000), small: TEXT, 'main.cjs': program });
    const command = [
      '-c',
      'trap "" XFSZ; ulimit -f 2000; exec "$@"',
      'sh',
      process.execPath,
      '-r',
      REGISTER,
      'main.cjs',
    ];
    const { stdout, stderr } = await exec('sh', command, { cwd, env: { ...flag, TMPDIR: cwd } });
    // A file system that clones needs no room.
    if (stderr.includes('such as large: EFBIG')) expect(stdout).to.equal('false\ntrue\n');
    else
      expect(() => fs.copyFileSync(`${cwd}/large`, `${cwd}/clone`, fs.constants.COPYFILE_FICLONE_FORCE)).not.to.throw();
  });

  onLinux('is not cut when its name, or that of its folder, is not UTF-8', async () => {
    const program = `${REWRITE}
      rewrite(Buffer.from('caf\\xe9', 'latin1'));
      rewrite('link/notes');
      fs.rmSync('tree', { recursive: true });`;
    const cwd = project({ 'main.cjs': program, 'tree/plain': TEXT });
    const raw = (name) => Buffer.concat([Buffer.from(`${cwd}/`), Buffer.from(name, 'latin1')]);
    fs.mkdirSync(raw('d\xe9'));
    fs.symlinkSync(raw('d\xe9'), raw('link'));
    for (const name of ['caf\xe9', 'link/notes', 'tree/\xff']) fs.writeFileSync(raw(name), TEXT);
    const { stdout, stderr } = await node(['-r', REGISTER, 'main.cjs'], { cwd, env: { ...flag, TMPDIR: cwd } });
    expect(stdout, stderr).to.equal(`${TEXT.length}\n`.repeat(2));
    expect(stderr).to.match(/such as caf.: its name is not UTF-8/);
    expect(read(folderIn(stderr), 'not-copied.txt').match(/its name is not UTF-8/g)).to.have.length(3);
  });

  it('does not include one whose name is UTF-8, even with U+FFFD in it', async () => {
    const run = await stressed(`${REWRITE} rewrite(Buffer.from('é\uFFFD'));`, { 'é\uFFFD': TEXT });
    expect(Number(run.stdout)).to.be.within(1, TEXT.length - 1);
    expect(run.original('é\uFFFD')).to.equal(TEXT);
  });
});

describe('an existing file that is opened for update', () => {
  const program = (require) => {
    const fs = require('node:fs');
    for (const name of ['data/a.db', 'b.db']) {
      const fd = fs.openSync(name, 'r+');
      console.log(fs.readSync(fd, Buffer.alloc(10), 0, 10, 0) < 10, fs.writeSync(fd, '0123456789') < 10);
      fs.closeSync(fd);
    }
  };
  const files = { 'data/a.db': 'first records', 'b.db': 'other records' };

  it('is not cut unless --stress-path names it', async () => {
    const run = await stressed(program, files, ['--stress-path', 'data/*.db']);
    expect(run.stdout).to.equal('true true\nfalse false\n');
    expect(run.original('data/a.db')).to.equal('first records');
  });

  it('is not cut when files are not among the kinds of stress', async () => {
    const run = await stressed(program, files, 'log stress=network stress-path=**/*.db seed=1');
    expect(run.stdout).to.equal('false false\nfalse false\n');
  });
});
