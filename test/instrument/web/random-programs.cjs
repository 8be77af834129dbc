// Prints the trace of seeded random programs over web streams: `node random-programs.cjs COUNT [FAULT]`.
// With no FAULT they are legal. A ticker counts microtasks, so the trace shows any change in their order.
const [count, fault] = process.argv.slice(2);

function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x297a2d39;
    return (state >>> 8) % limit;
  };
}

async function runProgram(seed) {
  const random = randomOf(seed);
  const pick = (...choices) => choices[random(choices.length)];
  const trace = [];
  let ticks = 0;
  let ticking = 0;
  const tick = () => {
    ticks++;
    if (--ticking > 0) queueMicrotask(tick);
  };
  const log = (event) => {
    trace.push(`${event}@${ticks}`);
    if (ticking === 0) queueMicrotask(tick);
    ticking = 12;
  };
  const pause = (then = () => {}) =>
    pick(
      () => {
        then();
      },
      () => Promise.resolve().then(then),
      () => new Promise(setImmediate).then(then),
      // oxlint-disable-next-line unicorn/no-thenable -- a source may return one
      () => ({ then: (resolve, reject) => (log('then'), void Promise.resolve().then(then).then(resolve, reject)) }),
    )();
  const strategy = () => ({ highWaterMark: 1 + random(3) });
  const hang = () => new Promise(() => {});
  const length = 3 + random(5);
  const failsAt = fault === undefined && random(5) === 0 ? random(length) : -1;

  function source() {
    const type = fault === undefined ? pick(undefined, 'bytes') : undefined;
    const shared = new Uint8Array(3);
    let sent = 0;
    function give(controller) {
      if (sent === failsAt) throw new Error('source failed');
      if (sent++ < length) {
        const chunk = fault === 'buffer-reused' ? shared : new Uint8Array(3);
        controller.enqueue(chunk.fill(sent));
        if (fault === 'buffer-reused') shared.fill(0);
        return;
      }
      controller.close();
      controller.byobRequest?.respond(0);
      if (fault === 'double-close') controller.close();
      if (fault === 'use-after-close') controller.enqueue(shared);
    }
    return new ReadableStream(
      {
        type,
        start(controller) {
          if (fault === 'backpressure-ignored')
            for (let n = 0; n < 64; n++) controller.enqueue(new Uint8Array(160_000));
          return pause(() => log('start'));
        },
        pull(controller) {
          log('pull');
          return fault === 'never-settles' && sent === 2 ? hang() : pause(() => give(controller));
        },
        cancel: () => pause(() => log('cancel')),
      },
      strategy(),
    );
  }

  const sink = (name) =>
    new WritableStream(
      {
        write: (chunk) => pause(() => log(`${name} ${chunk[0]}`)),
        close: () => pause(() => log(`${name} close`)),
        abort: () => pause(() => log(`${name} abort`)),
      },
      strategy(),
    );

  const transformer = () => ({
    transform: (chunk, controller) => pause(() => controller.enqueue(pick(chunk, chunk.slice()))),
    flush: () => pause(() => log('flush')),
  });

  const others = [];
  const stages = [
    (stream) => stream.pipeThrough(new TransformStream()),
    (stream) => stream.pipeThrough(new TransformStream(transformer(), strategy(), strategy())),
    (stream) => ReadableStream.from(stream),
    (stream) => {
      const [left, right] = stream.tee();
      others.push(right.pipeTo(sink('branch')).catch((error) => log(error.message)));
      return left;
    },
  ];
  const consumers = [
    (stream) => stream.pipeTo(sink('sink')),
    async (stream) => {
      for await (const chunk of stream) {
        log(`item ${chunk[0]}`);
        if (fault === undefined && random(6) === 0) break;
        await pause();
      }
    },
    async (stream) => {
      const [reader, writer] = [stream.getReader(), sink('copy').getWriter()];
      for (let next = await reader.read(); !next.done; next = await reader.read()) await writer.write(next.value);
      await writer.close();
      reader.releaseLock();
    },
  ];
  const faultyConsumers = {
    'never-read': (stream) => stream.pipeTo(new TransformStream().writable),
    'lock-not-released': async (stream) => {
      await stream.getReader().read();
      await stream.cancel();
    },
  };

  let stream = source();
  for (let left = random(4); left > 0; left--) stream = pick(...stages)(stream);
  const consume = faultyConsumers[fault] ?? pick(...consumers);
  const done = consume(stream).then(
    () => log('done'),
    (error) => log(error.message),
  );
  if (fault !== undefined) return;
  await Promise.all([done, ...others]);
  await new Promise(setImmediate);
  console.log(seed, trace.join());
}

void (async () => {
  for (let seed = 0; seed < Number(count); seed++) await runProgram(seed);
})();
