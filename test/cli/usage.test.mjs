import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { explainRule } from '../../dist/cli/catalogue.js';
import { rules } from '../../dist/report/rules.js';
import { CLI, cleanEnv, iosan, PROJECT, project } from '../support/program.mjs';
import { readJson } from '../support/reports.mjs';

describe('the command line', () => {
  it('prints its version and its help', async () => {
    const [version, help] = await Promise.all([iosan(['--version']), iosan(['--help'])]);
    expect(version).to.include({ status: 0, stdout: `${readJson(PROJECT, 'package.json').version}\n` });
    expect(help.status).to.equal(0);
    expect(help.stdout).to.match(/run .*report .*rules .*explain /s);
  });

  for (const args of [['run', '--help'], ['--version'], ['rules']]) {
    it(`takes a closed pipe for no failure, with ${args.join(' ')}`, async () => {
      const child = spawn(process.execPath, [CLI, ...args], { env: cleanEnv(), stdio: ['ignore', 'pipe', 'ignore'] });
      child.stdout.destroy();
      expect(await once(child, 'close')).to.deep.equal([0, null]);
    });
  }

  it('lists and explains every rule', async () => {
    const [list, one] = await Promise.all([iosan(['rules']), iosan(['explain', 'unflushed'])]);
    expect(one).to.include({ status: 0, stdout: explainRule('unflushed') });
    for (const [id, { detail, fix }] of Object.entries(rules)) {
      expect(list.stdout).to.match(new RegExp(`^${id} `, 'm'));
      expect(explainRule(id).replaceAll('\n', ' ')).to.include(detail).and.include(fix);
    }
  });

  const running = (...options) => ['run', ...options, '--', 'echo', 'ran'];
  for (const [args, message] of [
    [[], 'Usage: iosan'],
    [['rnu'], 'Did you mean run?'],
    [['run', '--'], "missing required argument 'command'"],
    [['run', '--', ''], 'the command is empty'],
    [running('--mode', 'loud'), 'log, throw, record'],
    [running('--seed', '1.5'), 'whole number from 0'],
    [running('--runs', '0'), 'whole number from 1'],
    [running('--timeout', '0'), 'as in 0.5, 30s or 2m'],
    [running('--stress-only', 'files,disk'), 'files, network, timing'],
    [running('--replay', '0123456789ab'), 'needs the --seed'],
    [running('--report', 'a.txt'), '"a.txt"'],
    [running('--baseline', 'gone.json'), 'cannot read gone.json'],
    [running('--suppressions', 'typo'), 'typo:2: unknown rule "unflushd". Did you mean "unflushed"?'],
    [['report', 'typo'], 'typo is not JSON'],
    [['explain', 'short-wirte'], 'Did you mean "short-write"?'],
  ]) {
    it(`exits 2 and runs nothing for "iosan ${args.join(' ')}"`, async () => {
      const result = await iosan(args, { cwd: project({ typo: '\nunflushd a' }) });
      expect(result).to.include({ status: 2, stdout: '' });
      expect(result.stderr).to.include(message);
    });
  }
});
