import { expect } from 'chai';
import { fires, quiet, runScenario } from '../../support/scenarios.mjs';

const options = { library: 'node:fs' };

// With `flush`, every version of Node needs the event loop between the open and the write.

describe('unflushed, for file calls', () => {
  fires(
    'blames the exit that cuts a writeFile off',
    'error unflushed',
    ({ writeFile }) => {
      writeFile('out', 'saved', { flush: true }, () => {});
      process.exit(); // here
    },
    { ...options, message: /fs\.writeFile of 5 bytes was pending\. The file is left empty/ },
  );

  fires(
    'finds an append that never arrives',
    'error unflushed',
    ({ promises, writeFileSync }) => {
      writeFileSync('out', 'old');
      void promises.appendFile('out', 'new', { flush: true });
      process.exit(); // here
    },
    { ...options, message: /left with 3 bytes, without that data/ },
  );

  fires(
    "finds a handle's writeFile that needs several steps",
    'error unflushed',
    async ({ promises }) => {
      const handle = await promises.open('out', 'w');
      void handle.writeFile(Buffer.alloc(2 ** 21));
      process.exit(); // here
    },
    options,
  );

  fires(
    "blames an asynchronous write in an 'exit' listener",
    'error unflushed',
    ({ writeFile }) => {
      process.on('exit', () => writeFile('out', 'saved', { flush: true }, () => {})); // here
    },
    options,
  );

  fires(
    'only warns where the exit code tells of a failure',
    'warning unflushed',
    ({ writeFile }) => {
      writeFile('out', 'saved', { flush: true }, () => {});
      process.exit(3); // here
    },
    options,
  );

  fires(
    'only warns, at the write, when a test runner exits',
    'warning unflushed',
    ({ writeFile, require }) => {
      writeFile('out', 'saved', { flush: true }, () => {}); // here
      require('runner')();
    },
    { ...options, files: { 'node_modules/runner/index.js': 'module.exports = () => process.exit();' } },
  );

  it('does not call a write lost that a later one has replaced', async () => {
    const { seen } = await runScenario(({ writeFile, writeFileSync, existsSync }) => {
      writeFile('out', 'stale', { flush: true }, () => {});
      while (!existsSync('out'));
      writeFileSync('out', 'final');
      process.exit();
    }, options);
    expect(seen).to.deep.equal(['error path-race', 'warning unflushed']);
  });

  it('only warns of single steps, which the thread pool finishes', async () => {
    for (const call of ["copyFile('main.cjs', 'out', () => {})", "write(fs.openSync('out', 'w'), 'saved', () => {})"]) {
      const { seen } = await runScenario(`const fs = require('node:fs');\nfs.${call};\nprocess.exit();`);
      expect(seen, call).to.deep.equal(['warning unflushed']);
    }
  });

  quiet(
    'skips removed files, devices, calls that fail, and reads',
    ({ writeFile, readFile, write, openSync, unlinkSync, writeFileSync, require }) => {
      const ignore = () => {};
      writeFileSync('scratch', '');
      writeFile('scratch', 'unwanted', ignore);
      unlinkSync('scratch');
      write(openSync('open', 'w'), 'unwanted', ignore);
      unlinkSync('open');
      writeFile(require('node:os').devNull, 'unwanted', ignore);
      writeFile('missing/out', 'refused', ignore);
      readFile('main.cjs', ignore);
      process.exit();
    },
    options,
  );

  quiet(
    "allows an exit in the write's callback",
    ({ writeFile }) => writeFile('out', 'saved', () => process.exit()),
    options,
  );
});
