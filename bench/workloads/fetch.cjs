const { once } = require('node:events');
const http = require('node:http');
const { measure, SCALE } = require('./measure.cjs');

const REQUESTS = 8000 * SCALE;
const CONNECTIONS = 8;
const body = Buffer.alloc(2000, 'a');

void measure(async () => {
  const server = http.createServer((_request, response) => response.end(body)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const client = async () => {
    for (let sent = 0; sent < REQUESTS / CONNECTIONS; sent++) await (await fetch(url)).arrayBuffer();
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, client));
  server.close().closeAllConnections();
});
