const { once } = require('node:events');
const http = require('node:http');
const { measure, SCALE } = require('./measure.cjs');

const REQUESTS = 20_000 * SCALE;
const CONNECTIONS = 8;
const body = Buffer.alloc(2000, 'a');

void measure(async () => {
  const server = http.createServer((request, response) => request.pipe(response)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const agent = new http.Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const options = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent };
  const echo = () =>
    new Promise((resolve, reject) => {
      http
        .request(options, (response) => response.on('end', resolve).resume())
        .on('error', reject)
        .end(body);
    });
  const client = async () => {
    for (let sent = 0; sent < REQUESTS / CONNECTIONS; sent++) await echo();
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, client));
  agent.destroy();
  server.close();
});
