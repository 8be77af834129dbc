import { expect } from 'chai';
import { fires, quiet, runScenario } from '../../support/scenarios.mjs';

const CHILDREN = { library: 'node:child_process' };

describe('exit-before-close', () => {
  fires(
    "output that is used in the 'exit' listener, whoever wins the race",
    'warning exit-before-close',
    ({ spawn }) => {
      const child = spawn('echo', ['hello']);
      const parts = [];
      child.stdout.on('data', (chunk) => parts.push(chunk));
      child.on('exit', () => Buffer.concat(parts)); // here
    },
    { ...CHILDREN, message: /^The stdout of echo is collected, but only the child's 'exit'/ },
  );

  fires(
    "an awaited 'exit'",
    'warning exit-before-close',
    async ({ spawn, require }) => {
      const child = spawn('echo', ['hello']);
      let output = '';
      child.stdout.on('data', (chunk) => (output += chunk));
      await require('node:events').once(child, 'exit'); // here
      return output;
    },
    CHILDREN,
  );

  fires(
    'output that comes after a listener which does not name it',
    'warning exit-before-close',
    ({ spawn }) => {
      // Node closes the child's stdin when it exits, and only then does the background job print.
      const child = spawn('sh', ['-c', 'exec 3<&0; (cat <&3; echo late) &']);
      const result = { output: '' };
      child.stdout.on('data', (chunk) => (result.output += chunk));
      child.on('exit', () => console.log(result)); // here
    },
    { ...CHILDREN, message: /1 chunk came after that/ },
  );

  for (const listener of ['this.add.bind(this)', '(chunk) => this.add(chunk)', '(chunk) => keep(this, chunk)']) {
    fires(
      `output that is collected by ${listener}`,
      'warning exit-before-close',
      `const keep = (job, chunk) => (job.text += chunk);
      class Job {
        text = '';
        add(chunk) {
          this.text += chunk;
        }
        run() {
          const child = require('node:child_process').spawn('echo', ['hello']);
          child.stdout.on('data', ${listener});
          child.on('exit', () => console.log(this.text)); // here
        }
      }
      new Job().run();`,
    );
  }

  quiet(
    "finished() after 'exit' on a pipe that has closed before it, and a count of logged lines",
    async ({ spawn, require }) => {
      const { once } = require('node:events');
      const { Writable, promises } = require('node:stream');
      const parts = [];
      const consumers = [
        (out) => out.on('data', (chunk) => parts.push(chunk)),
        (out) => out.pipe(new Writable({ write: (chunk, _, done) => (parts.push(chunk), done()) })),
      ];
      for (const consume of consumers) {
        const child = spawn('sh', ['-c', 'echo hello; exec >&-; sleep 0.1']);
        const consumer = consume(child.stdout);
        await once(child, 'exit');
        await promises.finished(consumer);
      }
      const logged = spawn('echo', ['hello']);
      let count = 0;
      const lines = require('node:readline').createInterface(logged.stdout);
      lines.on('line', (line) => console.log((count += 1), line));
      await once(logged, 'exit');
    },
    CHILDREN,
  );

  quiet(
    'a helper that builds a line for the log',
    async ({ spawn, require }) => {
      function log(chunk) {
        let line = '[child] ';
        line += chunk;
        console.log(line);
      }
      const child = spawn('echo', ['hello']);
      child.stdout.on('data', (chunk) => log(chunk));
      await require('node:events').once(child, 'exit');
    },
    CHILDREN,
  );

  fires(
    'lines that are collected through readline',
    'warning exit-before-close',
    async ({ spawn, require }) => {
      const [child, lines] = [spawn('echo', ['hello']), []];
      require('node:readline')
        .createInterface(child.stdout)
        .on('line', (line) => lines.push(line));
      await require('node:events').once(child, 'exit'); // here
    },
    CHILDREN,
  );

  fires(
    'output that is collected at the end of two pipes',
    'warning exit-before-close',
    ({ spawn, require }) => {
      const { PassThrough, Writable } = require('node:stream');
      const [child, parts] = [spawn('echo', ['hello']), []];
      child.stdout
        .pipe(new PassThrough())
        .pipe(new Writable({ write: (chunk, _, done) => (parts.push(chunk), done()) }));
      child.on('exit', () => Buffer.concat(parts)); // here
    },
    CHILDREN,
  );

  quiet(
    'a wait for the end of what the output is passed on to, and a log file',
    async ({ spawn, require }) => {
      const { once } = require('node:events');
      const { createInterface } = require('node:readline');
      const { Writable, promises } = require('node:stream');
      const parts = [];
      const sink = () => new Writable({ write: (chunk, _, done) => (parts.push(chunk), done()) });
      const run = async (consume, afterwards) => {
        const child = spawn('echo', ['hello']);
        const consumer = consume(child.stdout);
        await once(child, 'exit');
        await (afterwards ? afterwards(consumer) : consumer);
      };
      await run((out) =>
        once(
          createInterface(out).on('line', (line) => parts.push(line)),
          'close',
        ),
      );
      await run(async (out) => {
        for await (const line of createInterface(out)) parts.push(line);
      });
      await run((out) => createInterface(out).on('line', (line) => console.log(line)));
      await run((out) => once(out.pipe(sink()), 'finish'));
      await run((out) => promises.pipeline(out, sink()));
      await run((out) => out.pipe(sink()), promises.finished);
      await run((out) => out.pipe(require('node:fs').createWriteStream('log')));
    },
    CHILDREN,
  );

  quiet(
    'a wait for the end, output that is only logged, and a child that is killed',
    async ({ spawn, exec, require }) => {
      const { once } = require('node:events');
      const collect = (child) => {
        child.text = '';
        child.stdout.on('data', (chunk) => (child.text += chunk));
        return child;
      };
      const echo = () => collect(spawn('echo', ['hello'], { timeout: 40_000 }));
      const both = echo();
      await Promise.all([once(both, 'exit'), once(both, 'close')]);
      const ended = echo();
      await Promise.all([once(ended, 'exit'), once(ended.stdout, 'end')]);
      const afterwards = echo();
      await once(afterwards, 'exit');
      await require('node:stream/promises').finished(afterwards.stdout);
      echo();
      await once(collect(exec('echo hello')), 'exit');
      const logged = spawn('echo', ['hello']);
      logged.stdout.on('data', (chunk) => console.log(`${chunk}`));
      await once(logged, 'exit');
      const server = collect(spawn('cat'));
      server.stdin.write('ready');
      await once(server.stdout, 'data');
      server.kill();
      await once(server, 'exit');
    },
    CHILDREN,
  );
});

describe('never-read, for a child', () => {
  it('lists the blocked pipe by name, and reports it while the child is alive', async () => {
    const { seen, findings, stdout } = await runScenario(async ({ spawn, require, sleep }) => {
      const child = spawn('head', ['-c', '5000000', '/dev/zero']); // here
      while (require('iosan').waiting().length === 0) await sleep(20);
      console.log(JSON.stringify(require('iosan').waiting()[0].steps));
      while (require('node:fs').statSync('findings.ndjson').size === 0) await sleep(20);
      child.stdout.resume();
    }, CHILDREN);
    expect(seen).to.deep.equal(['warning never-read']);
    expect(findings[0].snippet).to.include('// here');
    expect(findings[0].message).to.match(/^Nobody reads the stdout of head\. It holds \d+ bytes/);
    const [step] = JSON.parse(stdout);
    expect(step.name).to.equal('stdout of head');
    expect(step.state).to.match(/that nobody reads$/);
  });

  fires(
    'a reader that leaves after the first line, and a child that has to be killed',
    'warning never-read',
    async ({ spawn, require, sleep }) => {
      const child = spawn('yes'); // here
      const lines = require('node:readline').createInterface(child.stdout);
      await require('node:events').once(lines, 'line');
      lines.close();
      // The kill brings the finding, once the pipe has been full for long enough.
      while (
        !require('iosan')
          .waiting()
          .some(({ waitedMs }) => waitedMs > 450)
      )
        await sleep(20);
      child.kill();
    },
    CHILDREN,
  );

  quiet(
    'little output, a reader that has paused, and a pipe that another child reads',
    async ({ spawn, sleep }) => {
      const small = spawn('sh', ['-c', 'echo hello; exec cat']);
      const paused = spawn('yes');
      paused.stdout.on('data', () => {}).pause();
      const first = spawn('yes');
      const second = spawn('sleep', ['30'], { stdio: [first.stdout, 'ignore', 'ignore'] });
      await sleep(900);
      for (const child of [small, paused, first, second]) child.kill();
    },
    CHILDREN,
  );
});
