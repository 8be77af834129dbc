import { expect } from 'chai';
import { runCases, runCasesUnderStress, TEXT } from '../../support/file-program.mjs';

const IGNORES = {
  'taken for the end': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(1000);
    for (;;) {
      const count = fs.readSync(fd, buffer); // here
      if (count < buffer.length) break;
    }
    fs.closeSync(fd);
  },
  'that only ends a loop, which uses all of the buffer': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(100);
    let text = '';
    while (fs.readSync(fd, buffer) > 0) text += buffer.toString(); // here
    fs.closeSync(fd);
    return text;
  },
  'that is only summed, in a loop that uses all of the buffer': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(10);
    let text = '';
    for (let total = 0; total < 200; text += buffer.toString()) total += fs.readSync(fd, buffer); // here
    fs.closeSync(fd);
    return text;
  },
  'that only moves the position, in a loop that uses all of the buffer': async ({ fsp, source }) => {
    const handle = await fsp.open(source);
    const block = Buffer.alloc(10);
    const parts = [];
    for (let at = 0; at < 200; parts.push(Buffer.from(block))) {
      const { bytesRead } = await handle.read(block, 0, 10, at); // here
      at += bytesRead;
    }
    await handle.close();
    return parts.length;
  },
  'taken for the whole file': async ({ fsp, source }) => {
    const handle = await fsp.open(source);
    const { buffer, bytesRead } = await handle.read(); // here
    await handle.close();
    return buffer.toString('utf8', 0, bytesRead);
  },
  'taken for the whole file, through a promised copy of fs.read': async ({ fs, source }) => {
    const read = (fd, buffer, offset, length, position) =>
      new Promise((resolve) => {
        fs.read(fd, buffer, offset, length, position, (_, bytesRead) => resolve({ bytesRead }));
      });
    const fd = fs.openSync(source);
    await read(fd, Buffer.alloc(1000), 0, 1000, 0); // here
    fs.closeSync(fd);
  },
  'taken for a full one, with the next position past the gap': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    let total = 0;
    for (let at = 0; at < 3000; at += 100) total += fs.readSync(fd, Buffer.alloc(100), 0, 100, at); // here
    fs.closeSync(fd);
    return total;
  },
  'taken for a full one at the cursor': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    fs.readvSync(fd, [Buffer.alloc(4), Buffer.alloc(4)]); // here
    fs.readFileSync(fd);
    fs.closeSync(fd);
  },
  'never followed up, in a file that stays open': async ({ fs, source }) => {
    await new Promise((resolve) => fs.read(fs.openSync(source), Buffer.alloc(16), 0, 16, 8, () => resolve())); // here
  },
};

/** Each gives TEXT, or a part of it from the start. */
const LEGAL = {
  'a loop to a count of 0': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(700);
    const chunks = [];
    for (let count; (count = fs.readSync(fd, buffer)) > 0;) chunks.push(Buffer.from(buffer.subarray(0, count)));
    fs.closeSync(fd);
    return Buffer.concat(chunks).toString();
  },
  'a loop that stops when it has enough': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(10_000);
    let filled = 0;
    while (filled < 3) filled += fs.readSync(fd, buffer, filled, buffer.length - filled, filled);
    fs.closeSync(fd);
    return buffer.toString('utf8', 0, 3);
  },
  'a loop that sums its counts to skip bytes': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const scratch = Buffer.alloc(10);
    for (let total = 0; total < 200;) total += fs.readSync(fd, scratch, 0, scratch.length, null);
    for (let at = 0; at < 200;) at += fs.readSync(fd, Buffer.alloc(10), 0, 10, at);
    fs.closeSync(fd);
    return '0';
  },
  'a loop that sums its counts, and copies each block to the total so far': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const [block, all] = [Buffer.alloc(10), Buffer.alloc(300)];
    for (let at = 0; at < 200;) {
      const count = fs.readSync(fd, block, 0, 10, at);
      all.set(block, at);
      at += count;
    }
    fs.closeSync(fd);
    return all.toString('utf8', 0, 9);
  },
  'sniffing a header, and using only what came': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(3);
    const count = fs.readSync(fd, buffer, 0, 3, 0);
    fs.closeSync(fd);
    return buffer.toString('utf8', 0, count);
  },
  'handing the rest to readFile': async ({ fs, fsp, promisify, source }) => {
    const handle = await fsp.open(source);
    const first = await handle.read(Buffer.alloc(50));
    const text = Buffer.concat([first.buffer.subarray(0, first.bytesRead), await handle.readFile()]);
    await handle.close();
    const fd = fs.openSync(source);
    const second = await promisify(fs.read)(fd);
    const again = Buffer.concat([second.buffer.subarray(0, second.bytesRead), await promisify(fs.readFile)(fd)]);
    fs.closeSync(fd);
    return text.equals(again) && text.toString();
  },
  'a reader that is paused after its first chunk, for good': async ({ fs, source }) => {
    const fd = fs.openSync(source);
    const buffer = Buffer.alloc(100_000);
    return new Promise((resolve) => {
      const reader = {
        flowing: false,
        read: () => fs.read(fd, buffer, 0, buffer.length, null, (_, count) => reader.deliver(count)),
        deliver(count) {
          resolve(buffer.toString('utf8', 0, 1));
          if (count > 0 && this.flowing) this.read();
        },
      };
      reader.read();
    });
  },
  'a read stream that is dropped early': async ({ fs, source }) => {
    for await (const chunk of fs.createReadStream(source)) return chunk.toString('utf8', 0, 1);
  },
};

describe('short-read-ignored on files', () => {
  let runs;
  before(async () => (runs = await runCasesUnderStress({ ...IGNORES, ...LEGAL })));

  for (const name of Object.keys(IGNORES)) {
    it(`fires: ${name}`, () => {
      for (const run of runs) {
        expect(run[name].seen).to.deep.equal(['warning short-read-ignored']);
        expect(run[name].findings[0].snippet).to.match(/\/\/ here$/);
      }
    });
  }

  for (const name of Object.keys(LEGAL)) {
    it(`is quiet: ${name}`, () => {
      for (const { [name]: outcome } of runs) {
        expect(outcome.seen).to.deep.equal([]);
        expect(outcome.result).to.equal(TEXT.slice(0, Math.max(1, outcome.result.length)));
      }
    });
  }

  it('is quiet when the only short reads are those at the true end', async () => {
    const outcomes = Object.values(await runCases(IGNORES));
    expect(outcomes.flatMap(({ seen }) => seen)).to.deep.equal([]);
  });
});
