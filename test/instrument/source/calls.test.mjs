import { expect } from 'chai';
import { CallSite } from '../../../dist/instrument/source/call-site.js';
import { choosesHeader, forwardsArguments } from '../../../dist/instrument/source/forwarding.js';
import { inlineMethod } from '../../../dist/instrument/source/inline-method.js';
import { isOnlyScanned } from '../../../dist/instrument/source/scanned-text.js';
import { readWait } from '../../../dist/instrument/source/waits/read-wait.js';
import { givesUp, isAwaited, polls, runsRace } from '../../../dist/instrument/source/waits/ways-out.js';
import { userFrame } from '../../../dist/report/blame/origin.js';
import { answers, load, withStack } from './spellings.mjs';

const asBody = (snippet) => `\nmodule.exports = async (io, other) => {\n${snippet}\n};\n`;

/** Runs a snippet, and asks about its first call of a method of `io`. */
const firstCall = (question) => (run) =>
  new Promise((resolve, reject) => {
    let isFirst = true;
    const method = withStack((stack, event) => {
      if (isFirst && event !== 'error') {
        isFirst = false;
        resolve(question(stack));
      }
      return io;
    });
    const names = ['on', 'once', 'read', 'destroy', 'cancel', 'emit', 'setHeader', 'toString'];
    const io = Object.fromEntries(names.map((name) => [name, method]));
    run(io, () => {}).catch((error) => isFirst && reject(error));
  });

function describeWait(stack) {
  const wait = readWait(new CallSite(stack).calls(false));
  return wait ? [wait.kind, ...wait.otherEvents, ...(wait.mayReject ? ['or rejected'] : [])].join(' ') : 'none';
}

const WAIT = "new Promise((resolve) => io.on('end', resolve))";

answers(
  'what waits for a listener',
  {
    awaited: [
      `await ${WAIT};`,
      `const ended = ${WAIT}; await ended;`,
      `await Promise.all([${WAIT}.then(other)]);`,
      `function ended() { other(); return ${WAIT}; } await ended();`,
      `async function ended() { return ${WAIT}; } await ended();`,
      "await new Promise((resolve) => { function cleanup() { io.off('end', cleanup); resolve(); } io.on('end', cleanup); });",
      "await new Promise((resolve) => { io.on('end', resolve); [1].map((resolve) => resolve); });",
    ],
    'awaited error': [
      "const { once: waitFor } = require('events'); await waitFor(io, 'end');",
      "const events = require('node:events'); await (0, events.once)(io, 'end');",
      "await new Promise((resolve, reject) => io.on('end', resolve).on('error', reject));",
    ],
    'awaited close': [
      "await new Promise((resolve) => { const wake = () => resolve(); io.on('end', wake).on('close', wake); });",
    ],
    'awaited or rejected': ["await new Promise((resolve, reject) => { io.on('end', resolve); other(reject); });"],
    kept: [`const ended = ${WAIT}; other(); if (io.flag) await ended;`, `await other(${WAIT});`],
    returned: [
      `async function send() { await 0; await ${WAIT}; } await other(send());`,
      `const job = { async send() { await 0; await ${WAIT}; } }; await Promise.race([job.send()]);`,
    ],
    callback: ["io.on('end', () => other());"],
    none: [
      `await Promise.race([${WAIT}, other()]);`,
      `const limit = (promise) => Promise.race([promise, other()]); await limit(${WAIT});`,
      `async function send() { await 0; await ${WAIT}; } const sent = send(); other(); await Promise.race([sent]);`,
      "await new Promise((resolve) => { io.on('end', resolve); other(resolve); });",
      "io.on('end', other); if (io.destroyed) other();",
      "io.on('end', () => { throw new Error(); });",
      "function repeat() { other.emit('end'); } io.on('end', repeat);",
    ],
  },
  asBody,
  firstCall(describeWait),
);

describe('an async function that was compiled', () => {
  const BODY = `function* (io) { yield ${WAIT}; }`;
  const FORMS = {
    TypeScript: `var run = (this && this.run) || function (self, args, P, body) {
        return new (P || (P = Promise))(function (resolve) { resolve(body.apply(self, args || []).next().value); });
      };
      module.exports = function (io) { return run(this, arguments, void 0, ${BODY}); };`,
    Babel: `function step(steps, resolve) { resolve(steps.next().value); }
      function make(body) {
        return function () { var args = arguments; return new Promise(function (resolve) { step(body.apply(null, args), resolve); }); };
      }
      module.exports = make(${BODY});`,
  };
  for (const [compiler, text] of Object.entries(FORMS))
    it(`awaits, in the form of ${compiler}`, async () =>
      expect(await firstCall(describeWait)(load(text))).to.equal('awaited'));

  it('is not taken for a generator that something else drives', async () => {
    const text = `const all = (body) => async (io) => [...body(io)];\nmodule.exports = all(${BODY});`;
    expect(await firstCall(describeWait)(load(text))).to.equal('kept');
  });
});

answers(
  'whether a read polls',
  {
    true: ['for (;;) { if (await io.read()) break; await other(); }', 'while (!(await io.read())) await other();'],
    false: ['await io.read(); await other();', 'for (let at = 0; at < 2; at++) { await io.read(); await other(); }'],
  },
  asBody,
  firstCall(polls),
);

answers(
  'whether the code that destroys a stream gives up',
  {
    true: ['io.destroy(); other();', 'io.destroy(); await Promise.race([1]);'],
    false: ['other(); io.destroy();', 'io.destroy(); { const other = () => io.flag; other(); }'],
  },
  asBody,
  firstCall(givesUp),
);

answers(
  'whether a function runs a race',
  { true: ['io.read(); await Promise.any([1]);'], false: ["io.read(); other('Promise.race('); // Promise.race("] },
  asBody,
  firstCall(runsRace),
);

answers(
  'whether a call is awaited',
  { true: ['await io.cancel();'], false: ['void io.cancel();', 'await other(io.cancel());', 'await io.read();'] },
  asBody,
  firstCall((stack) => isAwaited(stack, 'cancel')),
);

answers(
  'whether a call only forwards arguments',
  {
    true: [
      "(function (event, ...rest) { return io.emit(event, ...rest); })('end');",
      "(function () { return io.emit.apply(io, arguments); })('end');",
    ],
    false: ["(function emit(event) { other(event); io.emit('end'); })();"],
  },
  asBody,
  firstCall((stack) => forwardsArguments(userFrame(stack))),
);

answers(
  'whether a call chooses a header',
  {
    true: ["io.setHeader('Content-Length', other.length);"],
    false: ["io.setHeader('Content-Length', other);", 'io.setHeader(other.name, other.length);'],
  },
  asBody,
  firstCall((stack) => choosesHeader(userFrame(stack), 'content-length')),
);

answers(
  'whether decoded text is only scanned',
  {
    true: [
      "if (io.toString().trim().includes('a')) other();",
      'const text = io.toString(); other(/a/.test(text), /b/.test(text));',
      "other(io.toString().split('a').length);",
    ],
    false: ['other(io.toString());', "const text = io.toString(); if (text.includes('a')) other(text);"],
  },
  asBody,
  firstCall((stack) => isOnlyScanned(userFrame(stack))),
);

answers(
  'whether a method is found in the call of its constructor',
  {
    true: ['new io.read({ pull() {}, start() {} });', 'new io.read({ start: () => {} });'],
    false: ['new io.read({ pull() { other({ start() {} }); } });', 'new io.read(other);'],
  },
  asBody,
  firstCall((stack) => inlineMethod(userFrame(stack), 'start') !== undefined),
);

describe('a call whose script cannot be read', () => {
  it('gets the answer unknown', () => {
    const stack = { find: () => ({ function: 'run', file: '/no/such/file.js', line: 1, column: 1 }) };
    expect([polls, givesUp, runsRace].map((question) => question(stack))).to.deep.equal([
      undefined,
      undefined,
      undefined,
    ]);
  });
});
