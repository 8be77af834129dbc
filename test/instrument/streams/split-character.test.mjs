import { expect } from 'chai';
import { fires, quiet, runScenario } from '../../support/scenarios.mjs';

const CUTTING = {
  library: './cutting.cjs',
  files: {
    'cutting.cjs': `
      Object.assign(exports, require('node:stream'));
      exports.cut = (data, ...ends) => [0, ...ends].map((start, at) => Buffer.from(data).subarray(start, ends[at]));
    `,
  },
};

describe('split-character', () => {
  it('finds each way to decode, at every cut of characters of each width', async () => {
    const { findings, stdout } = await runScenario(async ({ Readable, cut, require }) => {
      let damaged = 0;
      const found = await require('iosan').capture(async () => {
        for (let end = 1; end < 11; end++) {
          const texts = ['', '', '', ''];
          for await (const chunk of Readable.from(cut('aé€🐟b', end))) {
            texts[0] += chunk;
            texts[1] += chunk.toString('utf-8');
            texts[2] = `${texts[2]}${chunk}`;
            texts[3] += new TextDecoder().decode(chunk);
          }
          damaged += texts.filter((text) => text !== 'aé€🐟b').length;
        }
        await require('node:timers/promises').setTimeout(600);
      });
      console.log(JSON.stringify([damaged, found.map(({ count }) => count)]));
    }, CUTTING);
    expect(findings).to.deep.equal([]);
    expect(JSON.parse(stdout)).to.deep.equal([24, [6, 6, 6, 6]]);
  });

  fires(
    'is an error once the damaged text is written out',
    'error split-character',
    ({ Readable, cut }) => {
      let body = '';
      Readable.from(cut('{"city":"Kraków"}', 14))
        .on('data', (chunk) => (body += chunk)) // here
        .on('end', () => console.log(JSON.parse(body)));
    },
    { ...CUTTING, message: /was written to stdout/ },
  );

  for (const write of ['writeFileSync', 'promises.writeFile', 'promises.appendFile']) {
    const program = (data) => `const { Readable, cut } = require('./cutting.cjs');
      let body = '';
      Readable.from(cut('{"city":"Kraków"}', 14))
        .on('data', (chunk) => (body += chunk)) // here
        .on('end', () => require('node:fs').${write}('saved', ${data}));`;
    fires(`is an error once ${write} saves it`, 'error split-character', program('JSON.stringify(JSON.parse(body))'), {
      ...CUTTING,
      message: /was written to a file/,
    });
    if (write === 'writeFileSync')
      fires('stays a warning if other text is saved', 'warning split-character', program("'Kraków'"), CUTTING);
  }

  fires(
    'is an error when a transform passes the damage on to a file',
    'error split-character',
    ({ Readable, Transform, cut, require }) => {
      const copy = new Transform({ transform: (chunk, _, done) => done(null, String(chunk)) }); // here
      Readable.from(cut('Kraków, Poland', 5)).pipe(copy).pipe(require('node:fs').createWriteStream('saved'));
    },
    CUTTING,
  );

  fires(
    'a transform that is given one byte at a time',
    'warning split-character',
    ({ Transform, cut }) => {
      const upper = new Transform({ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) }); // here
      for (const piece of cut('€', 1, 2)) upper.write(piece);
      upper.end().resume();
    },
    CUTTING,
  );

  fires(
    'a copy of the chunk of a web stream',
    'warning split-character',
    async ({ cut }) => {
      const start = (controller) => {
        for (const piece of cut('naïve', 3)) controller.enqueue(new Uint8Array(piece));
        controller.close();
      };
      const parts = [];
      for await (const chunk of new ReadableStream({ type: 'bytes', start })) parts.push(Buffer.from(chunk).toString()); // here
    },
    CUTTING,
  );

  for (const decode of ['new StringDecoder().end(chunk)', 'new TextDecoder().decode(chunk, { stream: true })']) {
    fires(
      `a new decoder for each chunk: ${decode}`,
      'warning split-character',
      `const { StringDecoder } = require('node:string_decoder');
      const { Readable, cut } = require('./cutting.cjs');
      const parts = [];
      Readable.from(cut('naïve', 3)).on('data', (chunk) => parts.push(${decode})); // here`,
      CUTTING,
    );
  }

  quiet(
    'decoders that carry the cut over, other encodings, scans and previews',
    async ({ Readable, cut, require }) => {
      const [web, node] = [new TextDecoder(), new (require('node:string_decoder').StringDecoder)()];
      const seen = [];
      let joined = Buffer.alloc(0);
      for await (const chunk of Readable.from(cut('ready: 日本語', 8, 12))) {
        seen.push(web.decode(chunk, { stream: true }), node.write(chunk), chunk.toString('latin1'));
        seen.push(chunk.toString().includes('ready'), /ready/.test(chunk), chunk.toString('utf8', 0, 80));
        joined = Buffer.concat([joined, chunk]);
        seen.push(joined.toString());
      }
    },
    CUTTING,
  );

  it('patches nothing for binary data, or for text that is cut between characters', async () => {
    const { findings, stdout } = await runScenario(async ({ Readable, cut, require }) => {
      const { toString } = Buffer.prototype;
      const noise = require('node:crypto').createHash('shake256', { outputLength: 200_000 }).update('').digest();
      const ends = Array.from({ length: 1999 }, (_, at) => (at + 1) * 100);
      const texts = [];
      for await (const chunk of Readable.from([...cut(noise, ...ends), ...cut('é€', 2)])) texts.push(`${chunk}`);
      console.log(toString === Buffer.prototype.toString, texts.length);
    }, CUTTING);
    expect(findings).to.deep.equal([]);
    expect(stdout).to.equal('true 2002\n');
  });
});
