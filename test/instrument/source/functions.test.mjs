import { storesIntoBuffer, useOfChunk } from '../../../dist/instrument/source/functions/chunk-use.js';
import {
  collectedBy,
  endsProcess,
  readsAny,
  waitsFurther,
} from '../../../dist/instrument/source/functions/collected-output.js';
import { keepsItsPromise, waitsForListener } from '../../../dist/instrument/source/functions/coordination.js';
import { hasEmptyBody } from '../../../dist/instrument/core/reflect/empty-body.js';
import { onlySetsFields, passesEventsOn } from '../../../dist/instrument/source/functions/effects.js';
import { handsErrorOver } from '../../../dist/instrument/source/functions/error-listener.js';
import { answers } from './spellings.mjs';

/** A snippet is an expression, which has these around it. */
const asValue = (snippet) => `
  const outside = require('node:util');
  const trace = (target) => function (...args) { return outside.run(() => target.apply(this, args)); };
  module.exports = (function (callback) {
    let state = 0, text = '', chain = Promise.resolve();
    const parts = [];
    function fail(problem) { callback(problem); }
    function log(problem) { console.error(problem); }
    function keep(chunk) { parts.push(chunk); }
    function finish() { if (state) callback(); }
    outside.inspect([state, text, chain]);
    return ${snippet};
  })(() => {});`;

answers(
  'whether a listener hands its error over',
  {
    true: [
      '(error) => { callback(error); }',
      '(error) => fail(error)',
      "(error) => outside.emit('error', error)",
      'trace(fail)',
    ],
    false: [
      '() => callback()',
      '(error) => log(error)',
      '(error) => { const reject = (one) => parts.push(one); reject(error); }',
    ],
    undefined: ['(error) => outside.report(error)', 'Math.abs'],
  },
  asValue,
  handsErrorOver,
);

answers(
  'what a listener does with its chunk',
  {
    counts: [
      '() => state++',
      '(chunk) => { state += chunk.length; }',
      'trace(trace((chunk) => (state += chunk.byteLength)))',
    ],
    reads: [
      '(chunk) => outside.update(chunk)',
      '(chunk) => { text += chunk; }',
      '((chunk) => (text += chunk.toString())).bind(null)',
    ],
    keeps: [
      'keep',
      '(...all) => parts.push(all)',
      '(chunk) => setImmediate(() => outside.update(chunk))',
      'async (chunk) => { await 0; text += chunk; }',
    ],
    unknown: [
      '(chunk) => outside.inspect(chunk)',
      '(chunk) => keep(chunk)',
      '({ length }) => length',
      'function () { state += arguments[0].length; }',
    ],
  },
  asValue,
  useOfChunk,
);

answers(
  'whether a method stores into its buffer',
  {
    true: ['({ async write(data) { await 0; data[0] ^= 1; } }).write', '(data) => data.fill(0)'],
    false: ["(data) => { const copy = Buffer.from(data); copy[0] = data[1]; return 'data[0] = 1'; }"],
  },
  asValue,
  storesIntoBuffer,
);

answers(
  'whether a function is empty',
  {
    true: ['() => {}', '({ read(size) { /* Data is pushed. */ } }).read'],
    false: ['() => { state++; }', '() => { parts[0]++; }'],
  },
  asValue,
  hasEmptyBody,
);

answers(
  'whether a listener only sets fields',
  {
    true: ['() => { outside.done = true; }', "function () { this.done = true; this.emit('done'); }"],
    false: ['function () { this.done = true; callback(); }', '() => {}'],
  },
  asValue,
  (fn) => onlySetsFields(String(fn)),
);

answers(
  'whether a listener passes events on',
  {
    true: ["(chunk) => outside.emit('data', chunk)", "process.emit.bind(process, 'data')"],
    false: ["(chunk) => parts.push(chunk, '.emit(')"],
  },
  asValue,
  passesEventsOn,
);

answers(
  'whether the end waits for an async listener',
  {
    true: [
      '[() => Promise.all(parts), async () => {}]',
      '[() => { state = true; finish(); }, async () => { await 0; finish(); }]',
      '[() => { if (state === 0) callback(); }, async () => { await 0; state--; }]',
      '[async () => { await chain; }, () => (chain = chain.then(callback))]',
      '[async () => { await outside.settle(); }, () => outside.add(() => callback())]',
    ],
    false: [
      '[() => log("pending"), async () => { await log(); }]',
      '[async () => { await outside.close(); }, (row) => outside.insert(row)]',
    ],
  },
  asValue,
  (pair) => waitsForListener(...pair),
);

answers(
  'whether a listener keeps its promise',
  {
    true: [
      '() => (chain = chain.then(callback))',
      'async () => { const job = callback(); parts.push(job); await job; }',
    ],
    false: ['async (row) => { parts.push(row); await callback(); }'],
  },
  asValue,
  keepsItsPromise,
);

answers(
  'whether one listener reads what another collects',
  {
    true: [
      '[(chunk) => { text += chunk; }, () => callback(text)]',
      '[(chunk) => keep(chunk.trim()), () => callback(parts)]',
      '[(chunk) => { outside.all = Buffer.concat([outside.all, chunk]); }, () => callback(outside.all)]',
    ],
    false: [
      '[() => { state += 1; }, () => callback(state)]',
      "[(chunk) => { let text = '> '; text += chunk; log(text); }, () => callback(text)]",
    ],
  },
  asValue,
  ([collector, reader]) => readsAny(reader, collectedBy(collector)),
);

answers(
  "whether an 'exit' listener waits further",
  {
    true: ["() => outside.once('close', callback)", '() => setTimeout(callback, 5)'],
    false: ['(finished) => callback(finished)'],
  },
  asValue,
  waitsFurther,
);

answers(
  'whether a listener ends the process',
  { true: ['(code) => process.exit(code)', 'process.exit'], false: ['(process) => process.exit()'] },
  asValue,
  endsProcess,
);
