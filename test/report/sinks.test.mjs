import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { channelSink, fileSink } from 'iosan';
import { buggyProject, readJson, timesIn, withFlag } from '../support/reports.mjs';

describe('sinks', () => {
  it('each get a finding that repeats once', async () => {
    const cwd = buggyProject({
      'main.cjs': `
        const io = require('iosan');
        const memory = io.memorySink();
        const heard = [];
        for (const name of ['mine', 'iosan:finding']) require('diagnostics_channel').subscribe(name, () => heard.push(name));
        io.configure({ sinks: [memory, io.terminalSink({ color: true }), io.fileSink('a/b.ndjson'), io.channelSink('mine')] });
        for (let n = 0; n < 3; n++) require('./bugs.cjs').error();
        io.writeReport('own.json');
        console.log(JSON.stringify([memory.findings.map(({ count }) => count), heard]));`,
    });
    const { stdout, stderr, status } = await withFlag(cwd, 'record', 'main.cjs');
    expect([status, JSON.parse(stdout)]).to.eql([0, [[3], ['mine', 'iosan:finding']]]);
    expect(timesIn(stderr, 'iosan: \x1b[1;31merror')).to.equal(1);
    expect(JSON.parse(fs.readFileSync(path.join(cwd, 'a/b.ndjson'), 'utf8')).rule).to.equal('short-write');
    expect(readJson(cwd, 'own.json').findings[0]).to.include({ rule: 'short-write', count: 3 });
  });

  it('may throw, reject or fail to write without disturbing the program or each other', async () => {
    const cwd = buggyProject({
      'main.cjs': `
        const io = require('iosan');
        io.configure({ sinks: [
          () => { throw new Error('thrown'); },
          () => { throw Object.create(null); },
          async () => { throw new Error('rejected'); },
          io.fileSink('main.cjs/out'),
          ({ rule }) => console.log(rule),
        ] });
        require('./bugs.cjs').error();
        require('./bugs.cjs').warning();`,
    });
    const { stdout, stderr, status } = await withFlag(cwd, 'record', 'main.cjs');
    expect([status, stdout]).to.eql([0, 'short-write\ndata-after-eof\n']);
    expect(timesIn(stderr, 'a sink failed')).to.equal(4);
    expect(stderr).to.include('thrown').and.include('rejected').and.include('cannot write main.cjs/out');
  });

  it('need a name', () => {
    expect(() => fileSink()).to.throw(TypeError, 'fileSink() needs a name');
    expect(() => channelSink('')).to.throw(TypeError, 'channelSink() needs a name');
  });
});
