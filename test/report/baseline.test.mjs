import { createHash } from 'node:crypto';
import path from 'node:path';
import { expect } from 'chai';
import { describePlace, fingerprintAt } from '../../dist/report/blame/blame.js';
import { identityOf } from '../../dist/report/blame/identity.js';
import { readAllowances, Triage } from '../../dist/report/triage.js';
import { project } from '../support/program.mjs';
import { finding, report } from '../support/reports.mjs';

const RULE = 'callback-twice';

/** A finding at the `@` in `marked`, in a checkout of its own. */
function findingAt(marked, { name = 'a.js', severity = 'error' } = {}) {
  const root = project({ [name]: marked.replace('@', ''), 'package.json': '{ "name": "app" }' });
  const before = marked.slice(0, marked.indexOf('@')).split('\n');
  const frame = { function: 'f', file: path.join(root, name), line: before.length, column: before.at(-1).length + 1 };
  const fingerprint = fingerprintAt(RULE, severity, frame, root);
  return finding({
    rule: RULE,
    severity,
    fingerprint,
    identity: identityOf(RULE, frame, root),
    ...describePlace(frame, root),
  });
}

function triageWith(...findings) {
  const root = project({ 'base.json': JSON.stringify(report(findings)) });
  return new Triage(readAllowances({ baseline: path.join(root, 'base.json') }, root), root);
}

const sink = (name, body) =>
  `function ${name}() {\n  return new Writable({\n    write(chunk, encoding, done) {\n${body}\n    },\n  });\n}\n`;
const TWICE = 'done();\n@done();';
const inTest = (title, body) => `it(${title}, () => {\n${body}\n});\n`;

describe('a baseline', () => {
  for (const [edit, before, after, name] of [
    ['an equal line in a function above', sink('a', TWICE), `function b(done) {\ndone();\n}\n${sink('a', TWICE)}`],
    ['an early return above', sink('a', TWICE), sink('a', `if (!chunk) {\ndone();\nreturn;\n}\n${TWICE}`)],
    ['other quotes and layout', "s.@write('x', { 'a': 1 });", 's\n  .@write(\n "x",\n { a: 1, },\n) // why'],
    ['a try around it', sink('a', '@done(1);'), sink('a', 'try {\n@done(1);\n} finally {}')],
    ['a title in other quotes', inTest("'saves'", '@done();'), inTest('`saves`', '@done();')],
    ["a change in a blamed method's body", 'class A { _write@() {} }', 'class A { @_write() { log(); } }'],
    [
      'a type',
      'class A { private f<T>(a: T): void { @done(a); } }',
      'enum B {}\nclass A { f(a: B) { @done(a!); } }',
      'a.ts',
    ],
    ['an edit in JSX', "const A = () => <p>it's {@done()}</p>;", 'done();\nconst A = () => <b>{@done()}</b>;', 'a.jsx'],
  ]) {
    it(`still holds a finding after ${edit}`, () => {
      const [old, current] = [before, after].map((text) => findingAt(text, { name }));
      expect([old.identity, current.identity]).not.to.include(undefined);
      expect(triageWith(old).isBaselined(current)).to.equal(true);
    });
  }

  for (const [place, before, after] of [
    ['a new function above', sink('a', TWICE), sink('b', TWICE) + sink('a', 'done();\ndone();')],
    ['a new test above', inTest("'a'", '@done();'), inTest("'b'", '@done();') + inTest("'a'", 'done();')],
    ['a new branch above', sink('a', '@done();'), sink('a', 'if (chunk) {\n@done();\n}\ndone();')],
    ['the next line', sink('a', TWICE), sink('a', 'done();\ndone();\n@done();')],
  ]) {
    it(`does not hold the same mistake in ${place}`, () => {
      expect(triageWith(findingAt(before)).isBaselined(findingAt(after))).to.equal(false);
    });
  }

  it('holds a finding in a file that cannot be parsed, by its fingerprint', () => {
    const [old, moved] = ['', '\n'].map((above) => findingAt(`${above}%% ->\n@done()`));
    expect(old.identity).to.equal(undefined);
    expect(triageWith(old).isBaselined(moved)).to.equal(true);
  });

  it('keeps fingerprints as stored baselines have them', () => {
    const hash = createHash('sha256').update([RULE, 'error', 'a.js', 'done();', 1, 1].join('\0')).digest('hex');
    expect(findingAt('done();\n  @done();').fingerprint).to.equal(hash.slice(0, 16));
  });

  for (const [kind, text] of [
    ['an ordinary line', sink('a', TWICE)],
    ['a very long line', `    ${'a();'.repeat(80)}@done();${'b();'.repeat(80)}`],
  ]) {
    it(`with no identities holds a finding on ${kind} whose severity has changed`, () => {
      const triage = triageWith({ ...findingAt(text, { severity: 'warning' }), identity: undefined });
      expect(triage.isBaselined(findingAt(text))).to.equal(true);
      expect(triage.isBaselined(findingAt(text, { name: 'b.js' }))).to.equal(false);
    });
  }

  it('names the entries that did not occur', () => {
    const [kept, gone] = ['@done(1);', '\n@done(2);'].map((text) => findingAt(text));
    expect(triageWith(kept, gone).apply(report([kept])).unusedBaseline).to.eql([`${RULE} at a.js:2`]);
  });
});
