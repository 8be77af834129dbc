import { createServer, get } from 'node:http';

const text = 'Grüße';
const server = createServer((request, response) => {
  response.setHeader('Content-Length', Buffer.byteLength(text));
  response.end(text);
}).listen(0, '127.0.0.1', () => {
  const request = get(`http://127.0.0.1:${server.address().port}`, { agent: false });
  request.on('error', () => {}).on('close', () => server.close());
});
