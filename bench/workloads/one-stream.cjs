const { Writable } = require('node:stream');

new Writable({ write: (_chunk, _encoding, done) => done() }).end('a');
