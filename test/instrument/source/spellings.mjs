import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Stack } from '../../../dist/report/blame/stack.js';
import { project } from '../../support/program.mjs';

const require = createRequire(import.meta.url);

const compile = (options) => (text) => transformSync(text, { format: 'cjs', ...options }).code;

/** Ways to write the same program. */
export const SPELLINGS = {
  'as written': (text) => text,
  minified: compile({ minify: true }),
  'for ES2016': compile({ target: 'es2016' }),
  'minified for ES2016': compile({ target: 'es2016', minify: true }),
  'with names kept': compile({ keepNames: true }),
  'with counters': (text) =>
    require('istanbul-lib-instrument')
      .createInstrumenter({ coverageVariable: '__counters__' })
      .instrumentSync(text, 'snippet.js'),
};

/** Loads a module with this text from a file of its own. */
export function load(text) {
  return require(path.join(project({ 'snippet.cjs': text }), 'snippet.cjs'));
}

/** It has no file name, so its frame is not taken for the caller's. */
export const withStack = new Function(
  'Stack',
  'return (note) => function (...args) { return note(Stack.now(), ...args); }',
)(Stack);

/**
 * Tests that each snippet gets its answer in every spelling. `cases` has the snippets by their answer, as a string.
 * `wrap` makes a module's text of a snippet, and `ask` is given what that module exports.
 */
export function answers(question, cases, wrap, ask) {
  describe(question, () => {
    for (const [expected, snippets] of Object.entries(cases)) {
      for (const snippet of snippets) {
        it(`is ${expected} for ${JSON.stringify(snippet)}`, async () => {
          for (const [spelling, spell] of Object.entries(SPELLINGS))
            expect(String(await ask(load(spell(wrap(snippet))))), spelling).to.equal(expected);
        });
      }
    }
  });
}
