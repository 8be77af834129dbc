const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');

/** Multiplies the amount of work, to see whether memory stays flat. */
exports.SCALE = Number(process.env.BENCH_SCALE ?? 1);

/** A temporary file of `megabytes` that compresses about as well as text. */
exports.sampleFile = (megabytes) => {
  const folder = mkdtempSync(path.join(tmpdir(), 'iosan-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const lines = Array.from(
    { length: 40_000 },
    (_, line) => `${line} ${((line * 2_654_435_761) % 2 ** 32).toString(36)}`,
  );
  const block = Buffer.alloc(2 ** 20, lines.join(' request served\n'));
  const file = path.join(folder, 'sample');
  for (let written = 0; written < megabytes; written++) writeFileSync(file, block, { flag: 'a' });
  return file;
};

/** Prints how long `work` took, and the peak memory of the process. */
exports.measure = async (work) => {
  const start = performance.now();
  await work();
  console.log(JSON.stringify({ ms: performance.now() - start, peakKiB: process.resourceUsage().maxRSS }));
};

/** Prints the share of one core that the process uses while it only waits, and ends it. */
exports.measureIdle = async (seconds = 10) => {
  const start = process.cpuUsage();
  await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  const { user, system } = process.cpuUsage(start);
  console.log(JSON.stringify({ percent: (user + system) / 1e4 / seconds }));
  process.exit();
};
