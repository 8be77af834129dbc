import { expect } from 'chai';
import { runScenario } from '../../support/scenarios.mjs';

const TEXT = 'Zürich\r\n東京\r\n';

async function pieces(program, flag) {
  const { stdout, stderr, findings } = await runScenario(program, { flag, env: { TEXT } });
  expect(findings, stderr).to.deep.equal([]);
  return JSON.parse(stdout).map((hex) => Buffer.from(hex, 'hex'));
}

const SOURCES = {
  'a socket': async ({ require }) => {
    const net = require('node:net');
    const server = net.createServer((socket) => socket.end(process.env.TEXT)).listen(0, '127.0.0.1');
    await require('node:events').once(server, 'listening');
    const got = await net.connect(server.address().port, '127.0.0.1').toArray();
    console.log(JSON.stringify(got.map((piece) => piece.toString('hex'))));
    server.close();
  },
  'a child process': async ({ require }) => {
    const child = require('node:child_process').spawn(process.execPath, [
      '-e',
      'process.stdout.write(process.env.TEXT)',
    ]);
    console.log(JSON.stringify((await child.stdout.toArray()).map((piece) => piece.toString('hex'))));
  },
  'an HTTP request': ({ require }) => {
    const http = require('node:http');
    const server = http.createServer(async (request, response) => {
      console.log(JSON.stringify((await request.toArray()).map((piece) => piece.toString('hex'))));
      response.end(() => server.close());
    });
    server.listen(0, '127.0.0.1', () => {
      const options = { port: server.address().port, host: '127.0.0.1', method: 'POST', agent: false };
      http.request(options, (response) => response.resume()).end(process.env.TEXT);
    });
  },
};

describe('stress on arriving data', () => {
  for (const [source, program] of Object.entries(SOURCES)) {
    it(`cuts data from ${source}, and loses none`, async () => {
      const got = await pieces(program, 'record stress seed=1');
      expect(got).to.have.length(2);
      expect(Buffer.concat(got).toString()).to.equal(TEXT);
    });
  }

  it('cuts nothing without stress', async () => {
    expect(await pieces(SOURCES['a socket'], 'record')).to.have.length(1);
  });

  it('cuts in each way over consecutive seeds, and in the same way for the same seed', async () => {
    const firstPiece = async (seed) => (await pieces(SOURCES['a socket'], `record stress seed=${seed}`))[0];
    const [again, ...firsts] = await Promise.all([1, 1, 2, 3, 4, 5].map(firstPiece));
    const { length } = Buffer.from(TEXT);
    expect(again).to.deep.equal(firsts[0]);
    expect(firsts.map((piece) => piece.length)).to.include.members([1, length - 1, Math.floor(length / 2)]);
    expect(firsts.some((piece) => piece.toString().endsWith('\r'))).to.equal(true);
    expect(firsts.some((piece) => piece.toString().endsWith('\uFFFD'))).to.equal(true);
  });

  it('gives a reader that puts bytes back all the rest at once, in order', async () => {
    const [whole] = await pieces(({ require }) => {
      const net = require('node:net');
      const server = net
        .createServer((socket) => socket.end(process.env.TEXT))
        .listen(0, '127.0.0.1', () => {
          const client = net.connect(server.address().port, '127.0.0.1').once('data', (first) => {
            client.pause().unshift(first);
            console.log(JSON.stringify([client.read(client.readableLength).toString('hex')]));
            client.resume();
            server.close();
          });
        });
    }, 'record stress seed=1');
    expect(whole.toString()).to.equal(TEXT);
  });
});
