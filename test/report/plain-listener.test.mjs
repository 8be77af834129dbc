import path from 'node:path';
import { expect } from 'chai';
import { addsPlainListener } from '../../dist/report/waits/plain-listener.js';
import { project } from '../support/program.mjs';

/** Asks about the last call of `once` in the text. */
function isPlain(...lines) {
  const file = path.join(project({ 'main.js': lines.join('\n') }), 'main.js');
  const line = lines.findLastIndex((text) => text.includes('once(')) + 1;
  const frame = { function: 'wait', file, line, column: lines[line - 1].indexOf('once(') + 1 };
  return addsPlainListener({ find: () => frame });
}

describe('a listener that needs no parser', () => {
  const LISTEN = "stream.once('drain', done);";

  it('is one outside any executor, also below a function that has one', () => {
    expect(isPlain('function wait() {', `  ${LISTEN}`)).to.equal(true);
    expect(
      isPlain('function other() {', '  return new Promise(go);', '}', 'function wait() {', `  ${LISTEN}`),
    ).to.equal(true);
  });

  for (const [layout, above] of Object.entries({
    'on lines of its own': ['return new Promise(', '  (done) => {'],
    'past a comment at the margin': ['  new Promise((done) => {', '// stream.cork();'],
    'past a template at the margin': ['  new Promise((done) => {', '    log(`one', 'two', '`);'],
    'with a type': ['new Promise<void>((done) => {'],
  })) {
    it(`is none inside an executor ${layout}`, () => expect(isPlain(...above, `    ${LISTEN}`)).to.equal(false));
  }

  it('is none in code with no indentation, or on one line', () => {
    expect(isPlain('new Promise((done) => {', 'stream.cork();', LISTEN)).to.equal(false);
    expect(isPlain(`new Promise((done) => ${LISTEN}`)).to.equal(false);
  });

  it('is none where the event is not named, or the wait is that of events.once()', () => {
    expect(isPlain('stream.once(event, done);')).to.equal(false);
    expect(isPlain("await once(stream, 'drain');")).to.equal(false);
  });
});
