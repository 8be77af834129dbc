// Scanner against node:readline and split2, and copy against stream.pipeline, on real files.
// Usage: npm run build && node bench/io.mjs [rounds]. It exits with 1 if a target is missed.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { Scanner } from 'iosan/bufio';
import { copy, create, open } from 'iosan/io';
import split2 from 'split2';

const ROUNDS = Number(process.argv[2] ?? 9);
const LINES = 400_000;
const COPY_BYTES = 64 * 1024 * 1024;
const SCANNER_TARGET = 1.5;
const COPY_TARGET = 1;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function must([value, err]) {
  if (err !== null) throw err;
  return value;
}

async function scanning(file, consume) {
  const source = must(await open(file));
  const scanner = new Scanner(source);
  const total = await consume(scanner);
  return must([total, scanner.err() ?? (await source.close())]);
}

// Each gives the length of all lines plus their count, so that a line that is lost or cut shows.
const LINE_READERS = {
  async 'readline, for await'(file) {
    let total = 0;
    const lines = readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity });
    for await (const line of lines) total += line.length + 1;
    return total;
  },
  async 'split2, for await'(file) {
    let total = 0;
    for await (const line of fs.createReadStream(file).pipe(split2())) total += line.length + 1;
    return total;
  },
  async "split2, 'data' events"(file) {
    let total = 0;
    const lines = split2().on('data', (line) => (total += line.length + 1));
    await pipeline(fs.createReadStream(file), lines);
    return total;
  },
  'Scanner, await scan()': (file) =>
    scanning(file, async (scanner) => {
      let total = 0;
      while (await scanner.scan()) total += scanner.text().length + 1;
      return total;
    }),
  'Scanner, for await': (file) =>
    scanning(file, async (scanner) => {
      let total = 0;
      for await (const line of scanner) total += line.length + 1;
      return total;
    }),
};

const COPIERS = {
  async 'stream.pipeline'(file) {
    await pipeline(fs.createReadStream(file), fs.createWriteStream(`${file}.copy`));
    return fs.statSync(`${file}.copy`).size;
  },
  async copy(file) {
    const source = must(await open(file));
    const target = must(await create(`${file}.copy`));
    must(await copy(target, source));
    const errors = [await target.close(), await source.close()];
    return must([fs.statSync(`${file}.copy`).size, errors[0] ?? errors[1]]);
  },
};

/** Runs the contenders in turn, after one round to warm up, and compares each with the first of the same round. */
async function compare(title, contenders, file, expected, targetOf) {
  const names = Object.keys(contenders);
  const times = names.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const index = (round + turn) % names.length;
      fs.rmSync(`${file}.copy`, { force: true });
      const start = performance.now();
      const result = await contenders[names[index]](file);
      if (round > 0) times[index].push(performance.now() - start);
      if (result !== expected) throw new Error(`${names[index]} gave ${result}, not ${expected}.`);
    }
  }
  console.log(`\n${title}`);
  for (const [index, name] of names.entries()) {
    const speed = median(times[index].map((time, round) => times[0][round] / time));
    const target = targetOf(name);
    const verdict = target === undefined ? '' : `  target ${target}x: ${speed >= target ? 'met' : 'MISSED'}`;
    console.log(
      `  ${name.padEnd(24)}${median(times[index]).toFixed(1).padStart(8)} ms${speed.toFixed(2).padStart(7)}x${verdict}`,
    );
    if (speed < target) process.exitCode = 1;
  }
}

const TEXTS = {
  'short lines': (index) => `${index % 9973} ok`,
  'log lines': (index) => `2024-05-01T12:00:00Z GET /items/${index} 200 ${'x'.repeat(index % 71)}`,
  'lines that are not ASCII': (index) => `Größe ${index} 東京 😀 ${'é'.repeat(index % 23)} ${'x'.repeat(index % 31)}`,
};

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'iosan-bench-'));
const file = path.join(folder, 'input');
try {
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} cores, medians of ${ROUNDS} rounds. More x is faster.`,
  );
  for (const [kind, line] of Object.entries(TEXTS)) {
    const text = Array.from({ length: LINES }, (_, index) => `${line(index)}\n`).join('');
    fs.writeFileSync(file, text);
    const targetOf = (name) => (name.startsWith('Scanner') ? SCANNER_TARGET : undefined);
    await compare(`${LINES} ${kind}`, LINE_READERS, file, text.length, targetOf);
  }
  for (const size of [COPY_BYTES, COPY_BYTES / 64]) {
    fs.writeFileSync(file, Buffer.alloc(size, 'copy me'));
    const targetOf = (name) => (name === 'copy' ? COPY_TARGET : undefined);
    await compare(`Copying ${size / 1024 / 1024} MiB from file to file`, COPIERS, file, size, targetOf);
  }
} finally {
  fs.rmSync(folder, { recursive: true });
}
