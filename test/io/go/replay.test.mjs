import fs from 'node:fs';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { capture } from 'iosan';
import * as bufio from 'iosan/bufio';
import * as io from 'iosan/io';
import * as testing from 'iosan/testing';

const globals = { ...io, ...bufio, ...testing, errRead: new Error('read'), errWrite: new Error('write') };
const errorNames = new Map(Object.entries(globals).map(([name, value]) => [value, name]));
const scenes = zlib
  .gunzipSync(fs.readFileSync(new URL('recording.ndjson.gz', import.meta.url)))
  .toString()
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

/** Scenarios in which the size of a read is not Go's, and no caller could rely on it. */
const OWN_READ_SIZES = ['discard', 'readAll', 'BytesBuffer'];

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const bytesOf = (digits) => new Uint8Array(Buffer.from(digits, 'hex'));
const textOf = (digits) => Buffer.from(digits, 'hex').toString();

// The scripted reader and writer of record.go.

function stepper(steps) {
  const left = [...steps];
  return (most) => {
    const step = left.shift() ?? most;
    return [Math.min(most, step < 0 ? -step - 1 : step), step < 0];
  };
}

function scriptedReader({ steps, data, end, together }, trace) {
  const step = stepper(steps);
  let rest = bytesOf(data);
  let ended = false;
  return (p) => {
    if (ended) return [0, globals[end]];
    trace.push(`read ${p.length}`);
    const [most, fails] = step(p.length);
    const n = Math.min(most, rest.length);
    p.set(rest.subarray(0, n));
    rest = rest.subarray(n);
    if (fails) return [n, globals.errRead];
    ended = rest.length === 0 && most > 0 && (n === 0 || together);
    return [n, ended ? globals[end] : null];
  };
}

function scriptedWriter({ steps }, trace) {
  const step = stepper(steps);
  return (p) => {
    if (p.length === 0) return [0, null];
    trace.push(`write ${hex(p)}`);
    const [n, fails] = step(p.length);
    return [n, fails ? globals.errWrite : null];
  };
}

function describeResult(value) {
  if (value instanceof Error) return errorNames.get(value) ?? 'error';
  if (value instanceof Uint8Array) return `bytes:${hex(value)}`;
  if (typeof value === 'string') return { text: value };
  return typeof value === 'object' && value !== null ? 'it' : value;
}

/** A Go string is bytes. Ours is what they decode to. */
const fromGo = (result) => (String(result).startsWith('string:') ? { text: textOf(result.slice(7)) } : result);

async function replay(scene, pace) {
  const trace = [];
  const readers = scene.readers.map((script) => ({ read: pace(scriptedReader(script, trace)) }));
  const writers = scene.writers.map((script) => ({ write: pace(scriptedWriter(script, trace)) }));
  let it;
  const kinds = {
    it: () => it,
    reader: (index) => readers[index],
    writer: (index) => writers[index],
    buffer: (size) => new Uint8Array(Number(size)),
    bytes: bytesOf,
    string: textOf,
  };
  const argument = (spec) => {
    if (typeof spec === 'number') return spec;
    const [kind, value] = spec.split(':');
    return kinds[kind]?.(value) ?? globals[kind];
  };
  const comparable = (calls) =>
    calls.map((call) => (OWN_READ_SIZES.includes(scene.name) ? call.replace(/^read \d+/, 'read') : call));

  for (const [index, [name, specs, expected, expectedTrace]] of scene.calls.entries()) {
    const args = specs.map(argument);
    let result;
    if (name.startsWith('.')) result = await it[name.slice(1)](...args);
    else result = /^[A-Z]/.test(name) ? new globals[name](...args) : await globals[name](...args);
    const results = Array.isArray(result) ? [...result] : result === undefined ? [] : [result];
    const buffer = name.includes('read') && args[specs.findIndex((spec) => String(spec).startsWith('buffer:'))];
    if (buffer) results.push(buffer.subarray(0, results[0]));
    if (expected[0] === 'it') it = result;

    let actual = results.map(describeResult);
    // Go's bytes.Reader makes a new error each time, where ours uses the shared ones.
    if (scene.name === 'BytesReader')
      actual = actual.map((one) => (String(one).startsWith('ErrInvalidUnread') ? 'error' : one));
    const ours = JSON.stringify([actual, comparable(trace.splice(0))]);
    const theirs = JSON.stringify([expected.map(fromGo), comparable(expectedTrace)]);
    if (ours !== theirs)
      expect(ours, `call ${index}, ${name}(${specs.join(', ')}), of ${JSON.stringify(scene)}`).to.equal(theirs);
  }
}

const PACES = {
  sync: (call) => call,
  async: (call) => (p) => Promise.resolve(p).then(call),
  mixed: (call) => {
    let calls = 0;
    return (p) => (calls++ % 3 === 0 ? Promise.resolve(p).then(call) : call(p));
  },
};

describe('against a recording of Go', () => {
  for (const name of new Set(scenes.map((scene) => scene.name))) {
    for (const [paceName, pace] of Object.entries(PACES)) {
      it(`${name} gives the same results and makes the same calls, ${paceName}`, () =>
        capture(async () => {
          for (const scene of scenes) if (scene.name === name) await replay(scene, pace);
        }));
    }
  }

  it('meets every shared error that the scripts can bring about', () => {
    const met = new Set(scenes.flatMap(({ calls }) => calls.flatMap(([, , results]) => results)));
    expect([...met]).to.include.members([
      'EOF',
      'ErrUnexpectedEOF',
      'ErrShortWrite',
      'ErrShortBuffer',
      'ErrNoProgress',
      'ErrTimeout',
      'ErrBufferFull',
      'ErrNegativeCount',
      'ErrTooLong',
      'ErrInvalidUnreadByte',
      'ErrInvalidUnreadRune',
    ]);
  });
});
