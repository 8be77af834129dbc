// Runs the stream programs that standard input describes, and prints each one's events and findings.
const { readFileSync } = require('node:fs');
const { capture, isEnabled } = require('iosan');

const LATER = {
  now: (work) => work(),
  tick: (work) => process.nextTick(work),
  microtask: (work) => queueMicrotask(work),
  immediate: (work) => setImmediate(work),
};

/** The chunk and the callback, which are first and last in every library. */
const withCallback =
  (fn) =>
  (...args) =>
    fn(args[0], args.at(-1));

function makeSource({ library, later, mark }, sizes, log) {
  const chunks = sizes.map((size, index) => Buffer.alloc(size, index + 1));
  const source = new (require(library).Readable)({
    highWaterMark: mark,
    read(done) {
      LATER[later](() => {
        const chunk = chunks.shift() ?? null;
        log('read');
        source.push(chunk);
        if (library === 'streamx') done();
      });
    },
  });
  return source;
}

function makeStage({ library, later, mark, work }, log) {
  if (library === 'minipass') return new (require(library).Minipass)();
  const stage = new (require(library).Transform)({
    highWaterMark: mark,
    transform: withCallback((chunk, done) =>
      LATER[later](() => {
        log(`transform ${chunk.length}`);
        if (work === 'twice') stage.push(Buffer.from(chunk));
        done(null, work === 'in place' ? chunk.reverse() : chunk);
      }),
    ),
  });
  return stage;
}

function makeSink({ library, later, mark }, fault, log) {
  return new (require(library).Writable)({
    highWaterMark: mark,
    write: withCallback((chunk, done) => {
      log(`write ${chunk.length} ${chunk[0]}`);
      if (fault === 'never-settles') return;
      LATER[later](fault === 'callback-twice' ? () => [done(), done()] : done);
    }),
  });
}

async function run({ source, stages, sink, sizes, fault }) {
  const events = [];
  const log = (event) => events.push(event);
  const streams = [
    makeSource(source, sizes, log),
    ...stages.map((stage) => makeStage(stage, log)),
    makeSink(sink, fault, log),
  ];
  streams.forEach((stream, index) => {
    for (const name of ['drain', 'end', 'finish', 'close', 'error']) stream.on(name, () => log(`${index} ${name}`));
  });
  const last = streams.reduce((from, to) => from.pipe(to, { end: fault !== 'unflushed' || to !== streams.at(-1) }));
  if (fault === 'write-after-end') last.on('finish', () => last.write(Buffer.from('late')));
  if (fault === 'push-after-end') last.on('finish', () => streams[0].push(Buffer.from('late')));
  if (fault === 'unflushed') last.cork();
  // Nothing here takes longer than a turn of the loop, so a long silence is the end.
  for (let silent = 0, count = 0; silent < 30; count = events.length) {
    await new Promise(setImmediate);
    silent = events.length === count ? silent + 1 : 0;
  }
  if (isEnabled()) require('../../../dist/instrument/setup/shared-engine.js').engine().auditStream(last);
  return events;
}

async function main() {
  const results = [];
  for (const program of JSON.parse(readFileSync(0, 'utf8'))) {
    let events;
    const findings = await capture(async () => (events = await run(program)));
    results.push({ events, findings: findings.map(({ severity, rule }) => `${severity} ${rule}`) });
  }
  console.log(JSON.stringify(results));
}

void main();
