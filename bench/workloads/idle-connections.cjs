// The cost of the hang watch while 10,000 connections are open and nothing happens. It is timed in CPU time.
const { once } = require('node:events');
const net = require('node:net');
const { PassThrough, pipeline } = require('node:stream');
const { measureIdle } = require('./measure.cjs');

const CONNECTIONS = 10_000;
const AT_ONCE = 200;

void (async () => {
  const server = net.createServer((socket) => pipeline(socket, new PassThrough(), socket, () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // Both ends are in this process, so each pair counts twice.
  for (let open = 0; open < CONNECTIONS; open += 2 * AT_ONCE) {
    const clients = Array.from({ length: AT_ONCE }, () => net.connect(server.address().port, '127.0.0.1').resume());
    await Promise.all(clients.map((client) => once(client, 'connect')));
  }
  await measureIdle();
})();
