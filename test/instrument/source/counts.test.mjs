import { Receiver } from '../../../dist/instrument/source/counts/receiver.js';
import { answers, withStack } from './spellings.mjs';

/** Bodies of an async function, by what they do with the count of `io.write`, which is 1 of a `size` of 2. */
const SOURCES = {
  dropped: [
    'io["write"](data);',
    '{\n const n = io.write(data);\n}\nconst n = 0;\nif (n !== size) throw new Error();',
    'let total = 0;\ntotal += io.write(data);',
    'await new Promise((resolve) => io.write(data, (error, n) => resolve(n)));',
    '[data].forEach((one) => io.write(one));',
    'io.write(data);',
    'const text = "a // b"\nawait io.write(data)\nio.other()',
    'if(size)io.write(")");',
    '(0, io.write)(data);',
    'await io.self()\n  .write(data); // n = ',
    'const { buffer } = await io.write(data);',
    'const put = () => io.write(data);\nconst write = () => put();\nwrite();',
    'io.write(data, (error, count) => error);',
  ],
  'compared raises': [
    'const result = await io.write(data);\nconst n = result.bytesWritten;\nif (n !== size) throw new Error();',
    'const { "bytesWritten": n } = await io.write(data);\nif (n === size) return;\nthrow new Error();',
    'if (io.write(data) !== size) throw new Error();',
    'const { bytesWritten: n } = await io.write(data);\nif (n < size) {\n io.other();\n throw new Error();\n}',
    'const result = await io.write(data);\nassert.equal(result.bytesWritten, size);',
    'const n = io.write(data);\nif (size === n) io.other();\nelse throw new Error();',
    'io.write(data, function (error, n) { io.other(n < size ? new Error() : null); });',
  ],
  compared: ['const n = io.write(data);\nif (n < size) io.other();\nif (!size) throw new Error();'],
  'compared length': ['if (io.write(data) < data.length) io.other();'],
  'looped summed': [
    'await new Promise((resolve) => { for (let at = 0; at < size;) at += io.write(data); resolve(); });',
    'let at = 0;\nwhile (at < size) at += io.write(data);',
  ],
  looped: ['for (;;) {\n const n = io.write(data);\n if (n > 0) break;\n}'],
  bounds: ['const n = io.write(data);\nreturn data.slice(0, n);'],
  unknown: [
    'const n = await io\n  .write(data);\nio.other(n);',
    'const n = io.self().write(data);\nio.other(n);',
    'const n = [io][0]?.write(data);\nio.other(n);',
    'const n =\n  io.write(data);\nif (n === 0) throw new Error();',
    'function put(){return(0,io.write)(data)}io.other(put());',
    'io.write(data, (error, n) => io.other(`${n}`));',
    'io.write(data, function () { io.other(arguments[1]); });',
    'io.total += io.write(data);',
    'const n = io.write(data);\neval("n");',
    'if (size) { var n = io.write(data); }\nio.other({ n });',
    'const put = async () => { await 0; return io.write(data); };\nconst check = () => put().then(io.other);\nawait check();',
    'io.write(data, io.other.bind(io));',
  ],
};

answers(
  'the use of a count',
  SOURCES,
  (source) => `module.exports = async (io, data, size) => {\n${source}\n};\n`,
  async (run) => {
    let found;
    const write = withStack((stack, _data, callback) => {
      found ??= new Receiver('write', stack, callback);
      callback?.(null, 1);
      return 1;
    });
    const io = { self: () => io, other() {}, write };
    await run(io, 'ab', 2).catch(() => {});
    return [...found.usage(false).uses].map(String).sort().join(' ') || 'dropped';
  },
);
