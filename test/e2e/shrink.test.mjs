import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { iosan, node, project, REGISTER, sourceOf } from '../support/program.mjs';

async function run(program, options) {
  const cwd = project({ 'main.cjs': sourceOf(program) });
  const result = await iosan(['run', '--report', 'r.json', ...options, '--', process.execPath, 'main.cjs'], { cwd });
  return { ...result, cwd, findings: JSON.parse(fs.readFileSync(path.join(cwd, 'r.json'), 'utf8')).findings };
}

const oneChunkPerMessage = (require) => {
  const http = require('node:http');
  const server = http.createServer((request, response) => {
    request.on('data', (chunk) => response.end(JSON.parse(chunk).text)); // here
  });
  server.listen(0, '127.0.0.1', () => {
    const options = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent: false };
    http.request(options, (response) => response.resume().on('end', () => server.close())).end('{"text":"hello"}');
  });
};

describe('chunk-dependent, with --shrink', () => {
  it('names the code that took a chunk for a message, and a command that replays that one cut', async () => {
    const { status, stderr, findings, cwd } = await run(oneChunkPerMessage, ['--seed', '1', '--shrink']);
    expect([status, findings.map(({ rule, severity }) => `${severity} ${rule}`)], stderr).to.eql([
      1,
      ['error chunk-dependent'],
    ]);
    expect(findings[0].snippet).to.include('// here');
    expect(findings[0].message).to.match(/a socket of the server at main\.cjs:6 is split at byte \d+/);
    expect(stderr).to.match(/shrink: run 1 of at most 50, with no stress: passed\./);
    const [, options, id] = /iosan run (--stress --seed 1 --replay) ([0-9a-f]{12}) -- /.exec(findings[0].advice);
    const replay = (ids) => iosan(['run', ...options.split(' '), ids, '--', process.execPath, 'main.cjs'], { cwd });
    const [same, other] = await Promise.all([replay(id), replay('0'.repeat(12))]);
    expect([same.status, other.status]).to.eql([1, 0]);
  });

  it('finds the cut of a file stream, and names each of its listeners', async () => {
    const program = (require) => {
      const stream = require('node:fs').createReadStream(process.argv[1]);
      stream.once('data', (chunk) => (process.exitCode = chunk.includes(');\n', -3) ? 0 : 1)); // here
      stream.on('data', () => {});
    };
    const { findings, stderr } = await run(program, ['--stress-only', 'files', '--seed', '1', '--shrink']);
    expect(
      findings.map(({ rule }) => rule),
      stderr,
    ).to.eql(['chunk-dependent']);
    expect(findings[0].snippet).to.include('// here');
    expect(findings[0].message).to.match(/from main\.cjs is split at byte \d+, .* also goes to main\.cjs:\d+/);
  });

  it('blames nothing in a command that fails without stress too', async () => {
    const { status, stderr, findings } = await run('process.exitCode = 3', ['--shrink']);
    expect([status, findings]).to.eql([3, []]);
    expect(stderr).to.include('fails without stress too');
  });

  it('says so when the failure does not repeat', async () => {
    const failsOnce = (require) => {
      const fs = require('node:fs');
      if (!fs.existsSync('ran')) process.exitCode = 1;
      fs.writeFileSync('ran', '');
    };
    const { status, stderr, findings } = await run(failsOnce, ['--shrink']);
    expect([status, findings]).to.eql([1, []]);
    expect(stderr).to.include('the failure does not repeat');
  });
});

describe('what a stressed run says', () => {
  it('gives the seed, each run, the streams that were cut, and the replay command once', async () => {
    const options = ['--stress-only', 'network', '--stress-path', '*.db', '--seed', '4', '--runs', '2'];
    const { stderr } = await run(oneChunkPerMessage, options);
    const lines = stderr.split('\n').filter((line) => line.startsWith('iosan: '));
    expect(lines.slice(0, -2).map((line) => line.slice('iosan: '.length).replace(/ in [\d.]+ s/, ''))).to.eql([
      'stress is on (network), with seed 4 for the first run.',
      'run 1 of 2, seed 4: exited with 1.',
      'run 2 of 2, seed 5: exited with 1.',
      `the command exited with 1 under stress, with seed 4. Replay: iosan run --stress-only network --seed 4 --stress-path '*.db' -- ${process.execPath} main.cjs`,
      'stress cut: a socket of the server at main.cjs:6.',
      'add --shrink to find the cut or delay that makes it fail.',
    ]);
  });

  it('takes --stress-path for a wish for stress', async () => {
    expect((await run('', ['--stress-path', 'data/*'])).stderr).to.match(/^iosan: stress is on, with seed \d+\.\n/);
  });

  it('gives the seed once with IOSAN alone, and shares it with children, which stay silent', async () => {
    const program = (require) => {
      if (process.argv[2] === 'child') return void process.exit(1);
      const args = [...process.execArgv, process.argv[1], 'child'];
      console.log(JSON.stringify(String(require('node:child_process').spawnSync(process.execPath, args).stderr)));
      console.log(process.env.IOSAN_SEED);
    };
    const cwd = project({ 'main.cjs': sourceOf(program) });
    const { stdout, stderr } = await node(['-r', REGISTER, 'main.cjs'], {
      cwd,
      env: { IOSAN: '1 stress=files,timing' },
    });
    const [childStderr, seed] = stdout.split('\n');
    expect([childStderr, stderr]).to.eql(['""', `iosan: stress is on (files, timing), with seed ${seed}.\n`]);
  });
});
