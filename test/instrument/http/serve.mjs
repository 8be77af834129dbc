/**
 * Options for a scenario that gets `serve(handler)`, which gives the URL of a server on loopback, and `stop()`, which
 * closes all such servers and their connections.
 */
export const SERVING = {
  library: './serve.cjs',
  files: {
    'serve.cjs': `
      const http = require('node:http');
      const servers = [];
      exports.http = http;
      exports.serve = (handler, server = http.createServer()) =>
        new Promise((resolve) => {
          servers.push(server.on('request', handler));
          server.listen(0, '127.0.0.1', () => resolve('http://127.0.0.1:' + server.address().port));
        });
      exports.stop = () => servers.forEach((server) => (server.close(), server.closeAllConnections?.()));
      exports.closed = (emitter) => new Promise((resolve) => emitter.on('error', () => {}).on('close', resolve));
    `,
  },
};
