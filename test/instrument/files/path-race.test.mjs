import { expect } from 'chai';
import { runCases } from '../../support/file-program.mjs';
import { runChecked } from '../../support/program.mjs';
import { fires } from '../../support/scenarios.mjs';

// Findings at one line count as one, so each case makes its own calls.

const ERRORS = {
  'a read in a loop that does not try again': async ({ fsp, source }) => {
    for (let round = 0; round < 2; round++) {
      const first = fsp.writeFile(source, 'one');
      await Promise.all([first, fsp.readFile(source)]); // here
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
  },
  'a single read, whatever its function is called': async ({ fs, fsp, source }) => {
    const first = fsp.writeFile(source, 'one');
    const waitForText = () => fs.readFileSync(source); // here
    waitForText();
    await first;
    fs.readFileSync(source);
  },
  'two writeFile calls': async ({ fsp, file }) => {
    const first = fsp.writeFile(file, 'one');
    await Promise.all([first, fsp.writeFile(file, 'three')]); // here
  },
  'a sync write past a callback write': async ({ fs, promisify, file }) => {
    const first = promisify(fs.writeFile)(file, 'one');
    fs.writeFileSync(file, 'two'); // here
    await first;
  },
  'a read during a write': async ({ fs, fsp, promisify, source }) => {
    const first = fsp.writeFile(source, 'one');
    await Promise.all([first, promisify(fs.readFile)(source)]); // here
  },
  'a read stream during a write': async ({ fs, fsp, source }) => {
    const first = fsp.writeFile(source, 'one');
    await Promise.all([first, fs.createReadStream(source).toArray()]); // here
  },
  'a copy of a file that is being written': async ({ fsp, file, source }) => {
    const first = fsp.writeFile(source, 'one');
    await Promise.all([first, fsp.copyFile(source, file)]); // here
  },
  'a read of a copy that is being made': async ({ fsp, file, source }) => {
    const first = fsp.copyFile(source, file);
    await Promise.allSettled([first, fsp.readFile(file)]); // here
  },
  'an append during a write': async ({ fsp, file }) => {
    const first = fsp.writeFile(file, 'head');
    await Promise.all([first, fsp.appendFile(file, 'row')]); // here
  },
  'a rename of a file that is being written': async ({ fsp, file }) => {
    const first = fsp.writeFile(file, 'one');
    await Promise.allSettled([first, fsp.rename(file, `${file}.done`)]); // here
  },
  'a URL and a Buffer for one file': async ({ fsp, file, require }) => {
    const first = fsp.writeFile(require('node:url').pathToFileURL(file), 'one');
    await Promise.all([first, fsp.writeFile(Buffer.from(`./${file}`), 'two')]); // here
  },
  'a symbolic link to a file that is not there yet': async ({ fs, fsp, file }) => {
    fs.symlinkSync(file, `${file}.link`);
    const first = fsp.writeFile(`${file}.link`, 'one');
    await Promise.all([first, fsp.writeFile(file, 'two')]); // here
  },
  'a linked folder': async ({ fs, fsp, file }) => {
    fs.symlinkSync('.', `${file}.folder`, 'junction');
    const first = fsp.writeFile(`${file}.folder/${file}`, 'one');
    await Promise.all([first, fsp.writeFile(file, 'two')]); // here
  },
  'a hard link': async ({ fs, fsp, file, source }) => {
    fs.linkSync(source, file);
    const first = fsp.writeFile(source, 'one');
    await Promise.all([first, fsp.readFile(file)]); // here
  },
  'a read after the end() of a write stream': async ({ fs, source, require }) => {
    const out = fs.createWriteStream(source).end('one');
    fs.readFileSync(source); // here
    await require('node:events').once(out, 'close');
  },
  'a stream of graceful-fs': async ({ source, require }) => {
    const fs = require('graceful-fs');
    const out = fs.createWriteStream(source).end('one');
    fs.readFileSync(source); // here
    await require('node:events').once(out, 'close');
  },
  'a file that is piped onto itself': async ({ fs, source, require }) => {
    const input = fs.createReadStream(source);
    await require('node:stream/promises').pipeline(input, fs.createWriteStream(source)); // here
  },
  'two handles that each write from the start': async ({ fsp, file }) => {
    const first = await fsp.open(file, 'w');
    const second = await fsp.open(file, 'w'); // here
    await Promise.all([first.writeFile('one'), second.writeFile('three')]);
    await Promise.all([first.close(), second.close()]);
  },
  "a read during a handle's writeFile": async ({ fs, fsp, file }) => {
    const handle = await fsp.open(file, 'w');
    const written = handle.writeFile('one');
    fs.readFileSync(file); // here
    await written;
    await handle.close();
  },
};

const WARNINGS = {
  'a loop that polls until the write is done': async ({ fsp, source }) => {
    const first = fsp.writeFile(source, 'one');
    for (;;) {
      const text = await fsp.readFile(source, 'utf8'); // here
      if (text === 'one') break;
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    await first;
  },
  'writes of equal content': async ({ fsp, file }) => {
    const first = fsp.writeFile(file, '6f6e65', 'hex');
    await Promise.all([first, fsp.writeFile(file, Buffer.from('one'))]); // here
  },
  'two appends': async ({ fs, promisify, file }) => {
    const first = promisify(fs.appendFile)(file, 'one');
    await Promise.all([first, promisify(fs.appendFile)(file, 'two')]); // here
  },
  'a write during a read': async ({ fsp, source }) => {
    const first = fsp.readFile(source);
    await Promise.all([first, fsp.writeFile(source, 'two')]); // here
  },
  'a read that is going to be tried again': async ({ fs, fsp, source }) => {
    const first = fsp.writeFile(source, 'one');
    const load = () => fs.readFileSync(source); // here
    load();
    await first;
    load();
  },
  'a timer that reads until the write is done': async ({ fs, fsp, source }) => {
    const first = fsp.writeFile(source, 'one');
    const attempt = (done, tries) => {
      const text = fs.readFileSync(source, 'utf8'); // here
      return text === 'one' && tries > 0 ? done() : setTimeout(attempt, 1, done, tries + 1);
    };
    await Promise.all([first, new Promise((resolve) => attempt(resolve, 0))]);
  },
  'the only read of a file that a pipe still feeds': async ({ fs, file, require }) => {
    const input = new (require('node:stream').PassThrough)();
    const out = input.pipe(fs.createWriteStream(file));
    await require('node:events').once(out, 'open');
    fs.readFileSync(file); // here
    input.end('late');
    await require('node:events').once(out, 'close');
  },
  'a child that is given the file': async ({ fsp, file, require }) => {
    const first = fsp.writeFile(file, 'one');
    require('node:child_process').spawnSync('no-such-program', [`--input=${file}`]); // here
    await first;
  },
};

const LEGAL = {
  'calls that wait for each other': async ({ fs, fsp, file }) => {
    await fsp.writeFile(file, 'one');
    await Promise.all([fsp.readFile(file), fsp.readFile(file)]);
    await new Promise((resolve) => fs.writeFile(file, 'two', () => resolve(fs.readFileSync(file))));
    await new Promise((resolve) => fs.createWriteStream(file).end('three', () => resolve(fs.readFileSync(file))));
  },
  'a rename over a file that is being read': async ({ fsp, file, source }) => {
    await fsp.writeFile(file, 'new');
    await Promise.all([fsp.readFile(source), fsp.rename(file, source), fsp.readFile(source)]);
  },
  'a lost race for an exclusive file': async ({ fsp, file }) => {
    const claim = (name) => fsp.writeFile(file, name, { flag: 'wx' });
    await Promise.allSettled([claim('one'), claim('two'), fsp.readFile(file)]);
  },
  'disjoint ranges': async ({ fsp, file }) => {
    const handles = await Promise.all([fsp.open(file, 'w'), fsp.open(file, 'w')]);
    await Promise.all(handles.map((handle, index) => handle.write(String(index), index)));
    await Promise.all(handles.map((handle) => handle.close()));
  },
  'a read during an append': ({ fsp, source }) => Promise.all([fsp.appendFile(source, 'row'), fsp.readFile(source)]),
  'two writes of nothing': ({ fsp, file }) => Promise.all([fsp.writeFile(file, ''), fsp.writeFile(file, '')]),
  'equal appends': ({ fsp, file }) => Promise.all([fsp.appendFile(file, '.'), fsp.appendFile(file, '.')]),
  'a log that is open, read and rotated': async ({ fs, file, require }) => {
    const { once } = require('node:events');
    const log = fs.createWriteStream(file);
    await new Promise((resolve) => log.write('one', resolve));
    fs.readFileSync(file);
    log.write('two');
    fs.renameSync(file, `${file}.1`);
    await Promise.all([once(log.end('three'), 'close'), once(fs.createWriteStream(file).end('four'), 'close')]);
  },
  'a log that is followed to its end': async ({ fs, file, require }) => {
    const log = fs.createWriteStream(file);
    await require('node:events').once(log, 'open');
    log.write('one');
    fs.readFileSync(file);
    log.end('two');
    fs.readFileSync(file);
    await require('node:events').once(log, 'close');
  },
  'a stream that was left open before the next': async ({ fs, file, require }) => {
    const old = fs.createWriteStream(file);
    await new Promise((resolve) => old.write('one', resolve));
    await require('node:events').once(fs.createWriteStream(file).end('two'), 'close');
    old.destroy();
  },
  'a name that was removed in between': async ({ fs, fsp, source }) => {
    const first = fsp.writeFile(source, 'one');
    fs.unlinkSync(source);
    await Promise.all([first, fsp.writeFile(source, 'two')]);
  },
  'a copy onto itself': ({ fsp, source }) => fsp.copyFile(source, source),
  'a device': ({ fsp, require }) =>
    Promise.all(['a', 'b'].map((text) => fsp.writeFile(require('node:os').devNull, text))),
  'a stream on another file system': async ({ fs, source, require }) => {
    const own = {
      open: (...args) => args.at(-1)(null, 999),
      write: (_fd, data, ...args) => args.at(-1)(null, data.length),
      close: (_fd, done) => done(),
    };
    const out = fs.createWriteStream(source, { fs: own }).end('one');
    fs.readFileSync(source);
    await require('node:events').once(out, 'close');
  },
  'calls that Node refuses': async ({ fs, fsp, file }) => {
    const options = ['no-such-encoding', { flag: 'ww' }, { mode: 'x' }, { signal: AbortSignal.abort() }];
    const refused = () => [fsp.writeFile(file, 1), ...options.map((option) => fsp.writeFile(file, 'two', option))];
    const noCallback = (async () => fs.writeFile(file, 'two'))();
    await Promise.allSettled([noCallback, ...refused(), fsp.writeFile(file, 'one'), ...refused()]);
  },
  'a copy or a rename whose other path Node refuses': async ({ fsp, file }) => {
    const first = fsp.writeFile(file, 'one');
    const refused = [null, 1, 'a\0b'].flatMap((bad) => [
      fsp.copyFile(bad, file),
      fsp.copyFile(file, bad),
      fsp.rename(bad, file),
    ]);
    await Promise.allSettled([first, ...refused]);
  },
  'calls that fail': async ({ fsp, file }) => {
    const twice = (path) => [fsp.writeFile(path, 'one'), fsp.writeFile(path, 'two')];
    await Promise.allSettled([...twice(`${file}/missing`), ...twice('.')]);
    await Promise.allSettled([fsp.copyFile('missing', file), fsp.writeFile(file, 'one'), fsp.rename('missing', file)]);
  },
};

describe('path-race', () => {
  fires(
    'names the line after other streams have used up their stacks',
    'error path-race',
    ({ PassThrough, require }) => {
      const { createWriteStream } = require('node:fs');
      for (let made = 0; made < 6000; made++) new PassThrough().destroy();
      createWriteStream('out').end('first');
      createWriteStream('out').end('second'); // here
    },
    { line: /createWriteStream\('out'\)/ },
  );

  let results;
  before(async () => (results = await runCases({ ...ERRORS, ...WARNINGS })));

  for (const [severity, cases] of Object.entries({ error: ERRORS, warning: WARNINGS })) {
    for (const name of Object.keys(cases)) {
      it(`gives a ${severity} for ${name}`.replace('a error', 'an error'), () => {
        const { seen, findings, result } = results[name];
        expect(result).to.equal(null);
        expect(seen).to.deep.equal([`${severity} path-race`]);
        expect(findings[0].snippet).to.include('// here');
        expect(findings[0].stacks.map(({ label }) => label)).to.deep.equal(['Called at', 'Pending since']);
      });
    }
  }

  it(`allows ${Object.keys(LEGAL).join('; ')}`, async () => {
    const { findings, stdout } = await runChecked(`(async () => {
      const [fs, fsp] = [require('node:fs'), require('node:fs/promises')];
      for (const [index, run] of [${Object.values(LEGAL).join(',\n')}].entries()) {
        fs.writeFileSync(index + '.in', 'old');
        await run({ fs, fsp, require, file: index + '.out', source: index + '.in' });
      }
      console.log('done');
    })();`);
    expect(findings.map(({ subject, message }) => `${subject}: ${message}`)).to.deep.equal([]);
    expect(stdout).to.equal('done\n');
  });

  it('still finds a race among thousands of calls', async () => {
    const { seen, findings } = await runChecked(async (require) => {
      const fsp = require('node:fs/promises');
      const { devNull } = require('node:os');
      const calls = Array.from({ length: 2500 }, (_, index) => fsp.writeFile(`missing/${index}`, 'one'));
      calls.push(fsp.writeFile(devNull, 'one'), fsp.writeFile(devNull, 'two'), fsp.writeFile('out', 'one'));
      await Promise.allSettled([...calls, fsp.writeFile('./out', 'two')]); // here
    });
    expect(seen).to.deep.equal(['error path-race']);
    expect(findings[0].snippet).to.include('// here');
  });

  it('raises an error in throw mode, as each form of call does', async () => {
    const names = ['two writeFile calls', 'a sync write past a callback write', 'a read during a write'];
    const thrown = await runCases(Object.fromEntries(names.map((name) => [name, ERRORS[name]])), { flag: 'throw' });
    for (const name of names) expect(thrown[name].result, name).to.deep.equal({ threw: 'ERR_IOSAN_CONTRACT' });
  });

  it('leaves an unhandled rejection unhandled, and a handled one handled', async () => {
    const { stdout } = await runChecked((require) => {
      const fsp = require('node:fs/promises');
      process.on('unhandledRejection', ({ path }) => console.log(path));
      fsp.readFile('handled').catch(() => {});
      void fsp.writeFile('not/handled', 'one');
    });
    expect(stdout).to.equal('not/handled\n');
  });
});
