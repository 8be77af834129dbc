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
  'a server socket': ({ require }) => {
    const net = require('node:net');
    const server = net.createServer(async (socket) => {
      console.log(JSON.stringify((await socket.toArray()).map((piece) => piece.toString('hex'))));
      server.close();
    });
    server.listen(0, '127.0.0.1', () => net.connect(server.address().port, '127.0.0.1').end(process.env.TEXT));
  },
  fetch: ({ require }) => {
    const server = require('node:http').createServer((_, response) => response.end(process.env.TEXT));
    server.listen(0, '127.0.0.1', async () => {
      const got = [];
      const { body } = await fetch(`http://127.0.0.1:${server.address().port}`);
      for await (const piece of body) got.push(Buffer.from(piece).toString('hex'));
      console.log(JSON.stringify(got));
      server.close();
    });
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

  it('cuts nothing when only other kinds of stress are on', async () => {
    expect(await pieces(SOURCES['a socket'], 'record stress=files,timing seed=1')).to.have.length(1);
  });

  const choosing = (setUp, options) => `
    const { checked, configure } = require('iosan');
    const net = require('node:net');
    ${setUp}
    const server = net.createServer((socket) => socket.end(process.env.TEXT)).listen(0, '127.0.0.1', async () => {
      const socket = net.connect(server.address().port, '127.0.0.1');
      ${options ? `checked(socket, ${options});` : ''}
      console.log(JSON.stringify((await socket.toArray()).map((piece) => piece.toString('hex'))));
      server.close();
    });`;

  it('follows checked() and configure()', async () => {
    const runs = await Promise.all([
      pieces(choosing('', "{ mode: 'record', stress: { seed: 1 } }"), 'off'),
      pieces(choosing("configure({ mode: 'record', stress: true });", '{}'), 'off'),
      pieces(choosing('configure({ stress: true });'), 'record'),
      pieces(choosing('', '{ stress: false }'), 'record stress'),
    ]);
    expect(runs.map(({ length }) => length)).to.eql([2, 2, 2, 1]);
  });
});
