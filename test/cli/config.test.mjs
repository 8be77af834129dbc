import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { expect } from 'chai';
import picomatch from 'picomatch';
import { parseFlag } from '../../dist/instrument/core/options/flag.js';
import { readConfig } from '../../dist/report/config.js';
import { findConfig } from '../../dist/report/find-config.js';
import { placesOf, pluginOf, ruleOf, SINK } from '../support/plugins.mjs';
import { iosan, node, project, PROJECT, REGISTER } from '../support/program.mjs';
import { readJson } from '../support/reports.mjs';

const NAME = 'iosan.config.json';
const schema = readJson(PROJECT, 'schema/config.schema.json');
const fitsSchema = new Ajv().compile(schema);
const read = (content) => readConfig(path.join(project({ [NAME]: content }), NAME));

const EVERY_OPTION = {
  $schema: './node_modules/iosan/schema/config.schema.json',
  mode: 'throw',
  rule: { unflushed: 'off' },
  plugin: 'team.cjs',
  report: ['a.json'],
  'fail-on': 'never',
  baseline: 'b.json',
  suppressions: 'c',
  warnings: 'all',
  timeout: '2m',
  runs: 2,
  stress: true,
  'stress-only': ['files'],
  'stress-path': '*.db',
  seed: 0,
  shrink: false,
  replay: ['0123456789ab'],
};

describe(NAME, () => {
  it('has the options of iosan run, and so has its schema', async () => {
    const { stdout } = await iosan(['run', '--help']);
    const flags = [...stdout.matchAll(/^ {2}--([\w-]+)/gm)].map(([, name]) => name);
    expect(schema.properties).to.have.keys('$schema', ...flags);
    expect(EVERY_OPTION).to.have.keys('$schema', ...flags);
    expect(fitsSchema(EVERY_OPTION)).to.equal(true);
    expect(Object.keys(read(JSON.stringify(EVERY_OPTION)))).to.have.length(flags.length);
    for (const [key, { enum: words = [] }] of Object.entries(schema.properties)) {
      if (words.length > 0) expect(stdout.replace(/\s+/g, ' ')).to.include(`choices: "${words.join('", "')}"`);
      for (const word of words) expect(Object.values(read(JSON.stringify({ [key]: word })))).to.eql([word]);
    }
  });

  for (const [message, config] of Object.entries({
    'unknown key "failOn". Did you mean "fail-on"?': { failOn: 'never' },
    'unknown key "rules". Did you mean "rule"?': { rules: {} },
    '"mode" cannot be "trow". Did you mean "throw"?': { mode: 'trow' },
    'Did you mean "warning"?': { rule: { unflushed: 'warn' } },
    'Use an object': { rule: ['unflushed=off'] },
    'whole number from 1': { runs: '2' },
    'true or false': { stress: 'yes' },
    'as in 0.5, 30s or 2m': { timeout: 0 },
    'name of a file': { report: [null] },
    'must hold one object': [],
  })) {
    it(`refuses ${JSON.stringify(config)}, as its schema does`, () => {
      expect(() => read(JSON.stringify(config))).to.throw(message);
      expect(fitsSchema(config)).to.equal(false);
    });
  }

  it('is read as Windows saves it', () => {
    const text = '\ufeff{\r\n"mode": "Throw"\r\n}\r\n';
    for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le')])
      expect(read(bytes)).to.eql({ mode: 'throw' });
    expect(() => read('{ // why\n}')).to.throw('allows no comments');
  });

  it('starts globs from its own folder, whatever that is called', () => {
    const folder = path.join(project({ [`[a] (b)/${NAME}`]: '{ "stress-path": "./**/*.db" }' }), '[a] (b)');
    const matches = picomatch(readConfig(path.join(folder, NAME)).stressPath);
    expect([`${folder}/sub/x.db`, `${folder}2/x.db`].map((file) => matches(file))).to.eql([true, false]);
  });

  it("is not sought above the project's root", () => {
    const cwd = project({ [NAME]: '{}', 'repository/.git/HEAD': '', 'repository/src/a': '' });
    expect(findConfig(path.join(cwd, 'repository', 'src'))).to.equal(undefined);
  });

  it('gives way to a word of IOSAN', () => {
    const config = { mode: 'record', failOn: 'never', report: ['a.json'], seed: 3 };
    expect(parseFlag('1', config)).to.deep.include({ mode: 'record', reports: ['a.json'], stress: true, seed: 3 });
    expect(parseFlag('log report=b.json stress=off', config)).to.deep.include({
      mode: 'log',
      failOn: 'never',
      reports: ['b.json'],
      stress: false,
    });
    expect(parseFlag('1', { stress: false, seed: 3 })).to.include({ stress: false });
    expect(parseFlag('0', config)).to.equal(undefined);
  });

  const ways = {
    'iosan run': (cwd, ...words) =>
      iosan(['run', ...words.map((word) => `--${word}`), '--', process.execPath, 'main.cjs'], { cwd }),
    IOSAN: (cwd, ...words) => node(['-r', REGISTER, 'main.cjs'], { cwd, env: { IOSAN: ['1', ...words].join(' ') } }),
  };
  for (const [way, run] of Object.entries(ways)) {
    const shop = (config) =>
      project({
        'package.json': '{}',
        [NAME]: JSON.stringify(config),
        'team.cjs': pluginOf(ruleOf()),
        'src/main.cjs': `${SINK}sink().write('');`,
      });

    it(`is found from a folder below by ${way}, whose own options win`, async () => {
      const top = shop({
        plugin: 'team.cjs',
        report: 'out/r.json',
        rule: { 'team/empty-write': 'warning' },
        'fail-on': 'warning',
      });
      const cwd = path.join(top, 'src');
      expect(await run(cwd)).to.include({ status: 66 });
      expect(placesOf(readJson(top, 'out/r.json'))).to.eql(['warning team/empty-write main.cjs:2']);
      fs.rmSync(path.join(top, 'out'), { recursive: true });
      expect(await run(cwd, 'fail-on=never', 'report=own.json', 'rule=team/empty-write=error')).to.include({
        status: 0,
      });
      expect(placesOf(readJson(cwd, 'own.json'))).to.eql(['error team/empty-write main.cjs:2']);
      expect(fs.existsSync(path.join(top, 'out'))).to.equal(false);
    });

    it(`gives exit code 2 for a wrong key or id under ${way}`, async () => {
      for (const [meant, config] of Object.entries({
        mode: { mdoe: 'log' },
        unflushed: { rule: { unflushd: 'off' } },
      })) {
        const { status, stderr } = await run(path.join(shop(config), 'src'));
        expect(status).to.equal(2);
        expect(stderr).to.include(`${NAME}: unknown`).and.include(`Did you mean "${meant}"?`);
      }
    });
  }
});
