import { expect } from 'chai';
import { node, project, runChecked } from '../../support/program.mjs';

const PRELUDE = "const { Writer } = require('iosan/bufio'), io = require('iosan/io'), iosan = require('iosan');\n";
const MAKE = 'const w = new Writer(io.discard);\n';
const COLLECT = 'for (let i = 0; i < 5; i++) { await new Promise(setImmediate); gc(); }';

const checkedRun = (body) => runChecked(`${PRELUDE}${body}`, { args: ['--expose-gc'] });
const plainRun = (body, env) => node(['main.cjs'], { cwd: project({ 'main.cjs': `${PRELUDE}${body}` }), env });

describe('unflushed, for bufio.Writer', () => {
  it('fires for bytes that are held at exit, and blames the line that made the writer', async () => {
    const { findings, seen } = await checkedRun(
      `${MAKE}w.writeString('terces'.split('').reverse().join(''));\nw.writeByte(10);\nglobalThis.kept = w;`,
    );
    expect(seen).to.deep.equal(['error unflushed']);
    const [finding] = findings;
    expect(finding.message).to.include('held 7 bytes at exit');
    expect(finding.location).to.include({ file: 'main.cjs', line: 2 });
    expect(finding.stacks.map(({ label, frames }) => `${label} ${frames[0].line}`)).to.deep.equal([
      'Written at 3',
      'Created at 2',
    ]);
    expect(JSON.stringify(finding)).not.to.include('secret');
  });

  const FIRES = {
    'a write after the last flush': `${MAKE}for (let i = 0; i < 20; i++) { w.flush(); w.writeRune(8364); }`,
    'the rest of a copy':
      "io.copy(new Writer({ write: async (p) => [p.length, null] }, 4), io.limitReader(new io.BytesReader('abcdef'), 6));",
    'process.exit()': `${MAKE}w.write(Buffer.of(1)); process.exit();`,
    'a writer that is also checked by hand': `${MAKE}iosan.checked(iosan.checked(w)).writeByte(1);`,
  };
  for (const [what, body] of Object.entries(FIRES)) {
    it(`fires for ${what}`, async () => {
      expect((await checkedRun(body)).seen).to.deep.equal(['error unflushed']);
    });
  }

  const QUIET = {
    'a flush': `${MAKE}w.writeByte(1); w.flush();`,
    'a flush in an exit handler': `${MAKE}w.writeByte(1); process.on('exit', () => w.flush());`,
    'a reset': `${MAKE}w.writeByte(1); w.reset(io.discard);`,
    'an error that the caller was given':
      "const w = new Writer({ write: () => [1, new Error('full')] }); w.writeString('abc'); w.flush(); w.writeByte(1);",
    'a rejection that the caller was given':
      'const w = new Writer({ write: () => Promise.reject(new Error()) }); w.writeByte(1); w.flush().catch(() => {});',
    'a capture': 'iosan.capture(() => new Writer(io.discard).writeByte(1));',
  };
  for (const [what, body] of Object.entries(QUIET)) {
    it(`is quiet after ${what}`, async () => {
      expect(await checkedRun(body)).to.deep.include({ seen: [], status: 0 });
    });
  }

  it('is a warning when the exit cuts a flush off', async () => {
    const { seen } = await checkedRun('const w = new Writer(io.pipe()[1]); w.writeByte(1); w.flush(); process.exit();');
    expect(seen).to.deep.equal(['warning unflushed']);
  });

  it('keeps no writer alive, and fires for one that is collected while it holds bytes', async () => {
    const { findings, stdout } = await checkedRun(`
      const refs = [false, true].map((flush) => { ${MAKE} w.writeByte(1); if (flush) w.flush(); return new WeakRef(w); });
      (async () => { ${COLLECT} console.log(refs.map((ref) => ref.deref() === undefined).join(), iosan.findings()[0].count); })();`);
    expect(stdout).to.equal('true,true 1\n');
    expect(findings[0].message).to.include('held 1 byte when it was garbage collected');
  });

  it('fires with IOSAN alone, and not when it is off', async () => {
    const body = `${MAKE}w.writeByte(1);`;
    const on = await plainRun(body, { IOSAN: '1' });
    expect([on.status, on.stderr.includes('unflushed')]).to.deep.equal([66, true]);
    expect(await plainRun(body)).to.include({ status: 0, stderr: '' });
  });

  it('fires for checked() with a mode, also for bytes that were there before, and leaves the exit code', async () => {
    const options = "{ mode: 'record', name: 'log', sink: (f) => console.log(f.rule, f.subject, f.location.line) }";
    const result = await plainRun(`${MAKE}w.writeByte(1);\niosan.checked(w, ${options});`);
    expect(result).to.include({ status: 0, stdout: 'unflushed log 4\n', stderr: '' });
  });
});
