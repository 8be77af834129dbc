import { expect } from 'chai';
import { runChecked } from './program.mjs';

const RULES = ['async-listener', 'late-consumer', 'missed-event'];

const PRELUDE = `const tools = (library) => ({
  ...require(library),
  require,
  once: require('node:events').once,
  sleep: require('node:timers/promises').setTimeout,
  drain: (stream) => new Promise((done) => stream.on('end', done).on('data', () => {})),
  closed: (stream) => new Promise((done) => stream.on('close', () => setImmediate(done))),
  serve: (handler) => new Promise((ready) => {
    const server = require('node:http').createServer(handler).unref();
    server.listen(0, '127.0.0.1', () => ready({ host: '127.0.0.1', port: server.address().port, agent: false }));
  }),
});
`;

/**
 * Tests of one rule that share a checked process. `define` gets `fires(title, severity, program, options)`, which wants
 * one finding on the line marked `// here`, and `quiet(title, program, options)`. A program gets the members of its
 * `library`, and must reach its last line unless it `hangs`.
 */
export function batch(rule, define) {
  const cases = [];
  let run;
  const add = (title, severity, program, { library = 'node:stream', message, hangs = severity === 'error' } = {}) => {
    const file = `case-${cases.length}.cjs`;
    const start = `(${program})(tools('${library}')).then(() => console.log('${file}'));\n`;
    cases.push([file, PRELUDE + start]);
    it(title, async () => {
      const main = cases.map(([name]) => `require('./${name}');`).join('\n');
      const { findings, stdout, stderr, status } = await (run ??= runChecked(main, {
        files: Object.fromEntries(cases),
      }));
      expect(status, stderr).to.equal(0);
      const own = findings.filter((found) => found.location?.file === file && RULES.includes(found.rule));
      const seen = own.map((found) => `${found.severity} ${found.rule}`);
      expect(seen, own[0]?.message).to.deep.equal(severity === undefined ? [] : [`${severity} ${rule}`]);
      expect(stdout.includes(`${file}\n`), 'reached its last line').to.equal(!hangs);
      if (severity !== undefined) expect(own[0].snippet).to.match(/\/\/ here/);
      if (message !== undefined) expect(own[0].message).to.match(message);
    });
  };
  describe(rule, () =>
    define({ fires: add, quiet: (title, program, options) => add(title, undefined, program, options) }),
  );
}
