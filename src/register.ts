// Off, this file is all that is loaded: it stays in configs and in NODE_OPTIONS, so every process pays for it.
if (!/^\s*(?:0|false|off|no)?\s*$/i.test(process.env.IOSAN ?? '')) {
  (require('./instrument/setup/shared-engine.js') as typeof import('./instrument/setup/shared-engine.js'))
    .loader()
    .starter.start();
}

export {};
