import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { readReport } from '../../dist/report/read-report.js';
import { readSuppressions } from '../../dist/report/suppressions.js';
import { MAX_FILE_BYTES, replaceFile } from '../../dist/report/text-file.js';
import { readAllowances, Triage } from '../../dist/report/triage.js';
import { project } from '../support/program.mjs';
import { finding, report } from '../support/reports.mjs';

const saved = (content) => path.join(project({ file: content }), 'file');
const utf16 = (text) => Buffer.from(text, 'utf16le');

const AS_SAVED = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'CRLF and blank lines at the end': (text) => `${text}\n\n`.replaceAll('\n', '\r\n'),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
  'UTF-16 from PowerShell': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16 with no mark': utf16,
  'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
};

describe('files as people save them', () => {
  for (const [name, encode] of Object.entries(AS_SAVED)) {
    it(`reads ${name}`, () => {
      const original = report([finding({ subject: 'größe 😀' })]);
      expect(readReport(saved(encode(JSON.stringify(original, undefined, 2))))).to.eql(original);
      const file = saved(encode('# old\n\n\tunflushed\t.\\src\\größe\\*.js\t# why\n* "my app/"'));
      expect(readSuppressions(file)).to.eql([
        { rule: 'unflushed', pattern: 'src/größe/*.js', source: `${file}:3` },
        { rule: '*', pattern: 'my app', source: `${file}:4` },
      ]);
    });
  }

  it('turns the backslashes in the paths of a report', () => {
    const location = { file: 'src\\a.js', line: 1, column: 1 };
    const file = saved(JSON.stringify(report([finding({ location })])));
    expect(readReport(file).findings[0].location.file).to.equal('src/a.js');
  });

  const json = JSON.stringify;
  for (const [content, cause] of [
    [' \n', 'is empty'],
    [json(report([finding()])).slice(0, 200), 'is truncated'],
    ['<?xml?>', 'is not JSON'],
    ['null', 'is not an iosan JSON report'],
    [json({ name: 'app', version: '1.0.0' }), 'is not an iosan JSON report'],
    [json({ version: '2.1.0', runs: [] }), 'is not an iosan JSON report: it looks like SARIF'],
    [json(report([], { version: 2 })), 'is a report of version 2, newer'],
    [json({ version: 1 }), 'is not a valid iosan report: checked is missing'],
    [json(report({})), 'is not a valid iosan report: findings must be a list'],
    [json(report([finding(), finding({ count: '2' })])), 'is not a valid iosan report: findings[1].count must be a'],
  ]) {
    it(`says of a file that it ${cause}`, () => {
      const file = saved(content);
      expect(() => readReport(file)).to.throw(`${file} ${cause}`);
    });
  }

  it('rejects a report in a code page', () => {
    const file = saved(Buffer.from(json(report([finding({ subject: 'größe' })])), 'latin1'));
    expect(() => readReport(file)).to.throw(`cannot read ${file}: it is truncated, or is not UTF-8 or UTF-16 text`);
  });

  it('names a file that is missing, a folder or too large', () => {
    const file = saved('');
    expect(() => readReport(`${file}2`)).to.throw(`cannot read ${file}2: ENOENT`);
    expect(() => readReport(path.dirname(file))).to.throw('EISDIR');
    fs.truncateSync(file, MAX_FILE_BYTES + 1);
    expect(() => readReport(file)).to.throw(`cannot read ${file}: it is larger than the limit of 256 MiB`);
  });

  for (const [content, message] of [
    ['\n\nnever-setles a', ':3: unknown rule "never-setles". Did you mean "never-settles"?'],
    ['backpressure a', ':1: unknown rule "backpressure". Did you mean "backpressure-ignored"?'],
    ['src/legacy/*.js # why', ':1: "src/legacy/*.js" lacks a rule before it. Write "RULE src/legacy/*.js"'],
    ['some-saver', ':1: "some-saver" lacks a rule before it'],
    ['unflushd', ':1: unknown rule "unflushd". Did you mean "unflushed"?'],
    ['unflushed # why', ':1: "unflushed" needs a package name or a path glob'],
    [Buffer.from('* größe', 'latin1'), ':1: this is not UTF-8 or UTF-16 text'],
  ]) {
    it(`rejects a suppression with "${String(message)}"`, () => {
      const file = saved(content);
      expect(() => readSuppressions(file)).to.throw(file + message);
    });
  }

  it('lets a reason be in any code page', () => {
    expect(readSuppressions(saved(Buffer.from('* a # größe', 'latin1')))).to.have.length(1);
  });
});

describe('files of version 1, which every later release must open', () => {
  it('reads the report, the baseline and the suppressions', () => {
    const fixture = (name) => path.join(import.meta.dirname, 'fixtures', 'v1', name);
    const allowances = readAllowances({ baseline: fixture('baseline.json'), suppressions: fixture('suppressions') });
    const { findings, suppressed } = new Triage(allowances).apply(readReport(fixture('report.json')));
    expect(findings.map(({ rule, baselined }) => [rule, baselined])).to.eql([
      ['data-after-eof', undefined],
      ['short-write', true],
    ]);
    expect(suppressed).to.equal(2);
  });
});

describe('replaceFile', () => {
  it('keeps a link and the permissions, and leaves no draft', () => {
    const file = saved('old');
    fs.chmodSync(file, 0o600);
    fs.symlinkSync(file, `${file}-link`);
    replaceFile(`${file}-link`, 'new');
    expect([fs.readFileSync(file, 'utf8'), fs.statSync(file).mode & 0o777]).to.eql(['new', 0o600]);
    expect(fs.readdirSync(path.dirname(file))).to.eql(['file', 'file-link', 'node_modules']);
  });
});
