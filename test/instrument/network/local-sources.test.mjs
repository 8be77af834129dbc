import { expect } from 'chai';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cleanEnv, project, REGISTER, runChecked } from '../../support/program.mjs';

const flag = 'record stress=network seed=1';
const hasScript = process.platform === 'linux' && spawnSync('script', ['--version']).status === 0;

describe('stress on the network', () => {
  (hasScript ? it : it.skip)('leaves whole a line that is typed at a terminal which was opened by name', async () => {
    const cwd = project({
      'main.cjs': `
        const input = new (require('node:tty').ReadStream)(require('node:fs').openSync('/dev/tty'));
        input.once('data', (line) => (console.log(JSON.stringify(String(line))), input.destroy()));
        console.log('ready');`,
    });
    const env = cleanEnv({ IOSAN: flag, NODE: process.execPath, REGISTER });
    const child = spawn('script', ['-qc', '"$NODE" -r "$REGISTER" main.cjs', '/dev/null'], { cwd, env });
    let output = '';
    child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
    await once(child.stdout, 'data');
    child.stdin.write('café, please\n');
    await once(child, 'close');
    expect(output).to.include('"café, please\\n"');
  });

  (process.platform === 'linux' ? it : it.skip)(
    'leaves whole a short line on a named pipe, and cuts more',
    async () => {
      const program = async (require) => {
        const fs = require('node:fs');
        require('node:child_process').execFileSync('mkfifo', ['pipe']);
        const fd = fs.openSync('pipe', 'r+');
        const pipe = new (require('node:net').Socket)({ fd, writable: false });
        for (const text of ['ready\n', 'two\nlines\n']) {
          fs.writeSync(fd, text);
          const [chunk] = await require('node:events').once(pipe, 'data');
          console.log(chunk.length === text.length);
        }
        pipe.destroy();
      };
      expect((await runChecked(program, { flag })).stdout).to.equal('true\nfalse\n');
    },
  );
});
