import path from 'node:path';
import { expect } from 'chai';
import { matcherFor, readSuppressions } from '../../dist/report/suppressions.js';
import { project } from '../support/program.mjs';
import { finding } from '../support/reports.mjs';

describe('a suppression', () => {
  const own = (file) => ({ file });
  const dependency = (name, above = '') => ({ file: `${above}node_modules/${name}/lib/a.js`, package: name });

  for (const { line, location, matches } of [
    { line: 'short-write-ignored saver', location: dependency('saver'), matches: true },
    { line: 'Short-Write-Ignored saver', location: dependency('saver'), matches: true },
    { line: 'short-write saver', location: dependency('saver'), matches: false },
    { line: '* saver', location: dependency('saver-two'), matches: false },
    { line: '* @acme/saver', location: dependency('@acme/saver'), matches: true },
    { line: '* @acme/*', location: dependency('@acme/saver'), matches: true },
    { line: '* @acme/*', location: dependency('saver'), matches: false },
    { line: '* node_modules/**', location: dependency('saver', '../../'), matches: true },
    { line: '* src/**/*.js', location: own('src/.hidden/a.js'), matches: true },
    { line: '* src/*.js', location: own('src/deep/a.js'), matches: false },
    { line: '* src/legacy', location: own('src/legacy/deep/a.js'), matches: true },
    { line: '* /src/legacy/', location: own('src/legacy/a.js'), matches: true },
    { line: '* src/legacy', location: own('src/legacy2/a.js'), matches: false },
    { line: '* *.test.{js,ts}', location: own('src/a.test.ts'), matches: true },
    { line: '* app/[id]/(x)/a.js', location: own('app/[id]/(x)/a.js'), matches: true },
    { line: '* my app/c#.js # why', location: own('my app/c#.js'), matches: true },
    { line: '* src', location: undefined, matches: false },
    { line: '* *', location: undefined, matches: true },
  ]) {
    it(`"${line}" ${matches ? 'matches' : 'does not match'} ${location?.file ?? 'no location'}`, () => {
      const [suppression] = readSuppressions(path.join(project({ file: line }), 'file'));
      expect(matcherFor(suppression)(finding({ location }))).to.equal(matches);
    });
  }
});
