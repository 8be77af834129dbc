import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import Ajv from 'ajv';
import Ajv04 from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { expect } from 'chai';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { formatReport, writeReport } from 'iosan';
import { toJunit } from '../../../dist/report/formats/junit.js';
import { toMarkdown } from '../../../dist/report/formats/markdown.js';
import { project } from '../../support/program.mjs';
import {
  buggyProject,
  finding,
  HOSTILE,
  hostileReport,
  openWait,
  readJson,
  report,
  run,
  steps,
  warning,
} from '../../support/reports.mjs';

const require = createRequire(import.meta.url);
const INVISIBLE = /(?!\n)[\p{Cc}\p{Cs}\u202e]/u;
const mixed = report([finding({ seed: 7 }), warning({ location: undefined }), finding({ baselined: true })]);

describe('the JSON report', () => {
  it('follows the shipped schema, which names every field and rejects a wrong one', async () => {
    const closed = JSON.parse(JSON.stringify(require('iosan/report.schema.json')), (_key, value) =>
      value?.type === 'object' ? { ...value, additionalProperties: false } : value,
    );
    const validate = new Ajv().compile(closed);
    const cwd = buggyProject({ 'main.cjs': "require('buggy').error();", '.iosanignore': '* nothing' });
    const real = (await run(cwd, 'main.cjs', ['--stress'])).report;
    expect(real.findings).to.have.length(1);
    for (const one of [real, mixed, hostileReport()]) {
      validate(JSON.parse(formatReport('json', one)));
      expect(validate.errors).to.equal(null);
    }
    expect(validate(report([finding({ severity: 'fatal' })]))).to.equal(false);
  });

  it('keeps hostile text as it is', () => {
    expect(JSON.parse(formatReport('json', hostileReport())).findings[0].message).to.equal(HOSTILE);
  });
});

describe('every format', () => {
  const frames = [{ function: 'tick', file: 'node:internal/timers', line: 1, column: 1 }];
  const one = finding({ advice: 'Use writeFile instead.', stacks: [{ label: 'At', frames }] });
  const invocations = [{ command: 'npm run e2e', node: ['v22.1.0'], system: 'Linux 6.8.0 x64' }];

  for (const format of ['sarif', 'xml', 'html', 'md']) {
    it(`${format} has the advice, the command, Node and the system, and hides Node's frames`, () => {
      const text = formatReport(format, report([one], { invocations }));
      for (const part of [one.advice, 'npm run e2e', 'v22.1.0', 'Linux 6.8.0 x64']) expect(text).to.include(part);
      expect(text).not.to.include('node:internal');
    });
  }
});

describe('SARIF', () => {
  const sarifOf = (one) => JSON.parse(formatReport('sarif', one));

  it('follows the official schema', () => {
    const folder = path.dirname(require.resolve('@microsoft/jest-sarif/package.json'));
    const file = fs.readdirSync(folder, { recursive: true }).find((name) => /sarif-2\.1\.0.*\.json$/.test(name));
    const validate = addFormats(new Ajv04({ strict: false, unicodeRegExp: false })).compile(readJson(folder, file));
    const odd = finding({ location: { file: 'C:/a b/#1%.js', line: 0, column: 0 } });
    for (const one of [report(), mixed, hostileReport(), report([odd], { dropped: 1 })]) {
      validate(sarifOf(one));
      expect(validate.errors).to.equal(null);
    }
  });

  it('has what code scanning needs', () => {
    const [{ tool, results }] = sarifOf(mixed).runs;
    const rule = tool.driver.rules[results[0].ruleIndex];
    expect(rule)
      .to.include({ id: 'short-write-ignored' })
      .and.include.keys('shortDescription', 'fullDescription', 'help');
    expect(results[0].partialFingerprints).to.eql({ 'iosan/v1': 'aaaa', primaryLocationLineHash: 'aaaa' });
    expect(results[0].locations[0].physicalLocation.region).to.include({ startLine: 88, startColumn: 13 });
    const uri = ({ physicalLocation }) => physicalLocation.artifactLocation.uri;
    expect(results[0].relatedLocations.map((related) => [related.message.text, uri(related)])).to.eql([
      ['Short write at', 'node_modules/some-saver/index.js'],
      ['Opened at', 'src/my%20app.js'],
    ]);
    expect(results.map(({ level, locations, baselineState }) => [level, uri(locations[0]), baselineState])).to.eql([
      ['error', 'node_modules/some-saver/index.js', 'new'],
      ['warning', 'package.json', 'new'],
      ['error', 'node_modules/some-saver/index.js', 'unchanged'],
    ]);
  });

  it('has no baselineState without a baseline', () => {
    expect(sarifOf(report([finding()])).runs[0].results[0]).not.to.have.property('baselineState');
  });

  it('doubles every brace, in results and in the texts of rules', () => {
    const [{ results, tool }] = sarifOf(report([finding({ message: 'got { a: {} } }', advice: '[1]' })])).runs;
    expect(results[0].message.text).to.equal('got {{ a: {{}} }} }} [1]');
    const texts = tool.driver.rules.flatMap(({ shortDescription, fullDescription, help }) =>
      [shortDescription, fullDescription, help].flatMap(Object.values),
    );
    expect(texts.join()).to.include('{{');
    expect(texts.join().replace(/\{\{|\}\}/g, '')).not.to.match(/[{}]/);
  });

  it('leaves the braces of source code alone', () => {
    const [{ locations }] = sarifOf(report([finding({ snippet: 'f({})' })])).runs[0].results;
    expect(locations[0].physicalLocation.region.snippet.text).to.equal('f({})');
  });

  it('makes no link or placeholder of a message', () => {
    expect(sarifOf(hostileReport()).runs[0].results[0].message.text).to.include('\\[x\\](http://y) {{0}}');
  });
});

describe('JUnit XML', () => {
  function suiteOf(xml) {
    expect(XMLValidator.validate(xml)).to.equal(true);
    const options = { ignoreAttributes: false, attributeNamePrefix: '', isArray: (name) => name === 'testcase' };
    return new XMLParser(options).parse(xml).testsuites.testsuite;
  }

  it('has one passing case on a clean run', () => {
    const suite = suiteOf(formatReport('xml', report()));
    expect(suite).to.include({ tests: '1', failures: '0', errors: '0' });
    expect(suite.testcase).to.eql([{ name: 'no findings', classname: 'iosan', time: '0' }]);
  });

  it('fails what fails the run, and skips the rest', () => {
    const suite = suiteOf(formatReport('xml', mixed));
    expect(suite).to.include({ tests: '3', failures: '1', skipped: '2' });
    expect(suite.testcase[0].failure['#text']).to.include('> 88 |');
    expect(suiteOf(toJunit(mixed, 'warning'))).to.include({ failures: '2', skipped: '1' });
  });

  it('gives each case a name of its own, and says when they do not all fit', () => {
    const twins = report([finding(), finding({ fingerprint: 'cccc' }), warning()]);
    expect(new Set(suiteOf(toJunit(twins, 'error')).testcase.map(({ name }) => name)).size).to.equal(3);
    const cut = suiteOf(toJunit(twins, 'error', 1000));
    expect(cut).to.include({ tests: '2', failures: '1', skipped: '0', errors: '1' });
    expect(cut.testcase[1].error.message).to.equal('only the first 1 of 3 findings are listed.');
  });

  it('keeps hostile text as text, and shows a fault as an error', () => {
    const xml = formatReport('xml', hostileReport());
    expect(xml).not.to.match(INVISIBLE).and.not.to.include(']]>');
    const suite = suiteOf(xml);
    expect(suite).to.include({ tests: '2', errors: '1' });
    expect(suite.testcase[0].failure.message).to.include('</script><img src=x onerror="globalThis.hacked=1">]]>');
  });
});

describe('Markdown', () => {
  it('tells a maintainer the version, the line, the calls and the fix', () => {
    const text = formatReport('md', mixed);
    for (const part of ['`some-saver 2.1.0`', 'index.js:88:13`', 'await write(fd', 'write(11901) -> 1000  (broke']) {
      expect(text).to.include(part);
    }
    expect(text).to.include('Write again from the returned count').and.include('--seed 7');
  });

  it('keeps hostile text as text', () => {
    const text = formatReport('md', hostileReport());
    expect(text)
      .not.to.match(INVISIBLE)
      .and.not.to.match(/^\s*::/m);
    const outsideFences = text.replace(/^(`{3,})\w+\n.*?\n\1`*$/gms, '');
    expect(outsideFences)
      .to.include('&lt;/script&gt;')
      .and.not.to.match(/<|``|(?<!\\)\]\(/);
  });

  it('draws a pipeline with its cause, for a finding and for an open wait', () => {
    const drawing = [
      '[ fs.ReadStream in.csv ]',
      '  |  full, 64 KiB',
      '  v',
      '[ Transform parse.js:12 ]  <- the cause',
      '  |  _transform(512 bytes) has not called back',
      '  |  at parse.js:14:3',
      '  v',
      '[ fs.WriteStream out.json ]',
      '     idle',
    ].join('\n');
    expect(toMarkdown(report([finding({ chain: steps() })]))).to.include(drawing);
    expect(toMarkdown(report([], { waiting: [openWait()] })))
      .to.include(drawing)
      .and.include('## Still waiting after 4.0 s');
  });

  it('says how many findings did not fit', () => {
    expect(toMarkdown(mixed, 1000)).to.include('## error').and.include('2 more findings did not fit');
  });
});

describe('writeReport', () => {
  it('picks the format by the extension and makes missing folders', () => {
    const folder = path.join(project(), 'a', 'b');
    for (const [name, format] of Object.entries({ 'r.JSON': 'json', 'r.sarif.json': 'sarif', 'r.html': 'html' })) {
      writeReport(path.join(folder, name), mixed);
      expect(fs.readFileSync(path.join(folder, name), 'utf8')).to.equal(formatReport(format, mixed));
    }
  });

  it('names what it cannot do', () => {
    expect(() => writeReport('r.txt', mixed)).to.throw(/"r\.txt".*\.json, \.sarif, \.xml, \.html, \.md/);
    expect(() => formatReport('junit', mixed)).to.throw('unknown report format "junit"');
    const file = path.join(project({ plain: '' }), 'plain', 'r.json');
    expect(() => writeReport(file, mixed)).to.throw(`cannot write the report ${file}: E`);
  });
});
