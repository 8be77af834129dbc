// Plays the short checked process that is named, and prints the modules of `dist` that it needed.
const { readFileSync, writeSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { compileFunction } = require('node:vm');

const DIST = path.resolve('dist');
const modules = new Map();

/** As in the checker, a module runs when one of its exports is first used, and no hook of `fs` sees it load. */
function lazy(file) {
  function get(_target, key) {
    if (!modules.has(file)) {
      modules.set(file, {});
      const folder = path.dirname(file);
      const load = (id) => (/^\..*\.js$/.test(id) ? lazy(path.join(folder, id)) : createRequire(file)(id));
      const run = compileFunction(readFileSync(file, 'utf8'), ['exports', 'require', '__dirname'], { filename: file });
      run(modules.get(file), load, folder);
    }
    return modules.get(file)[key];
  }
  return new Proxy({}, { get });
}

lazy(path.join(DIST, 'instrument/setup/start.js')).start();
const { emit } = process;
process.emit = function (event, ...args) {
  const result = emit.call(this, event, ...args);
  if (event === 'exit') writeSync(1, [...modules.keys()].map((file) => path.relative(DIST, file)).join('\n'));
  return result;
};

const sink = () => new (require('node:stream').Writable)({ write: (_chunk, _encoding, done) => setImmediate(done) });

const PROGRAMS = {
  // Node reads every script with the hooked function.
  common: () => require('node:fs').readFileSync(__filename, 'utf8'),
  streams() {
    console.error('Most processes print something.');
    const { Writable } = require('node:stream');
    new Writable({ write: (_chunk, _encoding, done) => done() }).end('a');
  },
  pipes() {
    const { PassThrough, pipeline, Readable } = require('node:stream');
    const source = Readable.from([Buffer.from('a'), Buffer.from('b')], { objectMode: false });
    pipeline(source.on('end', sink), new PassThrough(), sink(), () => {});
    require('node:fs').createReadStream(__filename).pipe(sink());
  },
};

for (const [name, play] of Object.entries(PROGRAMS)) {
  play();
  if (name === process.argv[2]) break;
}
