/* oxlint-disable unicorn/no-thenable, unicorn/no-unnecessary-await, typescript/await-thenable -- thenables and ticks are under test */
import { inspect } from 'node:util';
import vm from 'node:vm';
import { expect } from 'chai';
import { checked } from 'iosan';
import { bytes, MemoryFile, seenIn, turn } from '../../support/go-objects.mjs';
import { node, project, sourceOf } from '../../support/program.mjs';
import { runChecked } from '../../support/program.mjs';

const check = (object, options) => checked(object, { mode: 'record', stress: false, ...options });

class Account {
  #total = 0;
  label = 'a';

  get total() {
    return this.#total;
  }

  set total(total) {
    this.#total = total;
  }

  write(p) {
    this.#total += p.length;
    return [p.length, null];
  }

  reset() {
    this.#total = 0;
    return this;
  }
}

describe('the proxy of a go or count object', () => {
  it('has the type, keys, #private fields, getters and setters of the object', () => {
    const account = new Account();
    const proxy = check(account);
    proxy.total = 5;
    proxy.write(bytes(2));
    expect([proxy.total, account.total]).to.eql([7, 7]);
    expect(proxy).to.be.instanceOf(Account);
    expect(proxy.constructor).to.equal(Account);
    expect(Reflect.ownKeys(proxy)).to.eql(['label']);
    expect([JSON.stringify(proxy), 'write' in proxy, 'read' in proxy, proxy.read]).to.eql([
      '{"label":"a"}',
      true,
      false,
      undefined,
    ]);
    expect(inspect(proxy)).to.contain(inspect(account));
    expect(proxy.reset()).to.equal(proxy);
    delete proxy.label;
    Object.setPrototypeOf(proxy, MemoryFile.prototype);
    expect(account).to.be.instanceOf(MemoryFile).and.not.have.property('label');
  });

  it("keeps each method's identity, name, length and kind", () => {
    const onData = () => {};
    const proxy = check({
      async read(_p) {},
      onData,
      Part: class {
        me = this;
      },
    });
    expect(proxy.read).to.equal(proxy.read).and.equal(Object.getOwnPropertyDescriptor(proxy, 'read').value);
    expect([proxy.read.name, proxy.read.length, proxy.read.constructor.name]).to.eql(['read', 1, 'AsyncFunction']);
    expect(proxy.onData).to.equal(onData);
    expect(new proxy.Part()).to.be.instanceOf(proxy.Part);
    const listener = function () {
      return this;
    };
    proxy.listener = listener;
    expect(proxy.listener).to.equal(listener);
  });

  it('shows what a spy has counted', () => {
    const write = (p) => (write.calls++, p.length);
    write.calls = 0;
    const proxy = check({ write });
    proxy.write(bytes(1));
    expect(proxy.write.calls).to.equal(1);
  });

  it('checks a frozen object, also one that is frozen later', async () => {
    const short = () => ({
      size: 1,
      write() {
        return [this.size, null];
      },
    });
    for (const [object, prepare] of [
      [Object.freeze(short()), () => {}],
      [short(), Object.freeze],
    ]) {
      const seen = await seenIn(object, (w) => {
        prepare(w);
        expect([Object.isFrozen(w), Object.isFrozen(object), Object.keys(w)]).to.eql([true, true, ['size', 'write']]);
        expect(() => (w.size = 2)).to.throw(TypeError);
        w.write(bytes(2));
      });
      expect(seen).to.eql(['error short-write']);
    }
  });

  it('follows an object that is not extensible and loses a property', () => {
    const object = Object.preventExtensions({ extra: 1, close() {} });
    const proxy = check(object);
    expect(Object.isExtensible(proxy)).to.equal(false);
    delete object.extra;
    expect(['extra' in proxy, Object.keys(proxy)]).to.eql([false, ['close']]);
  });

  it('shows a method that is fixed through it', () => {
    const proxy = check(new Account());
    const close = () => null;
    Object.defineProperty(proxy, 'close', { value: close });
    expect(proxy.close).to.equal(close);
  });

  it('checks a method that is replaced later, and takes the old one back', async () => {
    const account = new Account();
    const seen = await seenIn(account, (w) => {
      const { write } = w;
      account.write = () => [0, null];
      w.write(bytes(1));
      w.write = write;
      expect(account.write).to.equal(Account.prototype.write);
    });
    expect(seen).to.eql(['error short-write']);
  });

  it('checks a detached method, and leaves a borrowed one to its new owner', async () => {
    expect(await seenIn({ write: () => [0, null] }, ({ write }) => write(bytes(1)))).to.eql(['error short-write']);
    const other = new Account();
    check(new Account()).write.call(other, bytes(3));
    expect(other.total).to.equal(3);
  });

  it('stands for a function, an array and a built-in with internal slots', () => {
    const close = () => null;
    const callable = check(
      Object.assign(
        function (x) {
          return { x };
        },
        { close },
      ),
    );
    expect([typeof callable, callable(1), new callable(2)]).to.eql(['function', { x: 1 }, { x: 2 }]);
    const list = check(Object.assign([1], { close }));
    list.push(2);
    expect([Array.isArray(list), [...list], Object.keys(list)]).to.eql([true, [1, 2], ['0', '1', 'close']]);
    expect(check(Object.assign(new Map(), { close })).set(1, 2).size).to.equal(1);
  });

  it('is made once, and takes later options', async () => {
    const writer = { write: () => [0, null], put: () => [0, null] };
    const proxy = check(writer);
    proxy.put(bytes(1));
    expect(check(writer)).to.equal(proxy).and.equal(check(proxy));
    expect(await seenIn(proxy, (w) => w.put(bytes(1)), { methods: { put: 'write' } })).to.eql(['error short-write']);
  });

  it('passes the buffer and what is thrown as they are', () => {
    const p = bytes(1);
    const proxy = check({
      write(given) {
        if (given.length === 1) throw given;
        return 2;
      },
    });
    proxy.write(bytes(2));
    let thrown;
    try {
      proxy.write(p);
    } catch (error) {
      thrown = error;
    }
    expect(thrown).to.equal(p);
  });

  it("gives the implementer's own promise, which settles at the same tick", async () => {
    async function ticksOf(wrap) {
      let promise;
      const writing = wrap({ write: (p) => (promise = Promise.resolve().then(() => p.length)) }).write(bytes(1));
      expect(writing).to.equal(promise);
      let done = false;
      void writing.then(() => (done = true));
      let ticks = 0;
      for (; !done; ticks++) await null;
      return [ticks, Object.getOwnPropertyNames(writing)];
    }
    expect(await ticksOf(check)).to.eql(await ticksOf((x) => x));
  });

  it('checks a thenable without calling its then', async () => {
    let calls = 0;
    const lazy = { then: (resolve) => (calls++, resolve([0, null])) };
    const { then } = lazy;
    const seen = await seenIn({ write: () => lazy }, async (w) => {
      expect(w.write(bytes(1))).to.equal(lazy);
      await turn();
      expect(calls).to.equal(0);
      await lazy;
    });
    expect([seen, calls, lazy.then]).to.eql([['error short-write'], 1, then]);
  });

  it('passes on the rejection of a promise subclass', async () => {
    class Task extends Promise {}
    const error = new Error('failed');
    const writing = check({ write: () => Task.reject(error) }).write(bytes(1));
    expect(await writing.then(() => {}).catch((reason) => reason)).to.equal(error);
  });

  it('checks an object, a buffer and a promise of another realm', async () => {
    const [writer, p] = vm.runInNewContext('[{ async write() { return [1, null]; } }, new Uint8Array(2)]');
    expect(await seenIn(writer, (w) => w.write(p))).to.eql(['error short-write']);
  });

  it('leaves rejections unhandled or handled, as they were', async () => {
    const program = (require) => {
      const { checked } = require('iosan');
      const p = new Uint8Array(1);
      const later = (name) => new Promise((_, reject) => setTimeout(reject, 1, name));
      const events = [];
      process.on('unhandledRejection', (name) => events.push(name));
      process.on('rejectionHandled', () => events.push('handled after all'));
      process.on('exit', () => console.log(events.sort((a, b) => a.localeCompare(b)).join()));
      const write = (fn) => checked({ write: fn }).write(p);
      const queued = (promise) => (promise.catch(() => {}), promise);
      const awaiting = async (name) => {
        await null;
        throw name;
      };
      void write(async () => later('async'));
      void write(() => later('plain'));
      void write(() => awaiting('delegated'));
      void write(() => write(() => later('nested')));
      void write(() => later('chained')).then(() => {});
      void write(() => queued(later('handled by the writer')));
      write(() => later('caught')).catch(() => {});
      write(() => write(() => later('nested and caught'))).catch(() => {});
      const soon = write(() => Promise.reject('caught in the same tick'));
      queueMicrotask(() => soon.catch(() => {}));
      const late = write(() => Promise.reject('late'));
      setTimeout(() => late.catch(() => {}), 5);
    };
    const cwd = project({ 'main.cjs': sourceOf(program) });
    const [off, on] = await Promise.all(['0', 'record'].map((IOSAN) => node(['main.cjs'], { cwd, env: { IOSAN } })));
    expect(off.stdout).to.equal('async,chained,delegated,handled after all,late,nested,plain\n');
    expect(on).to.eql(off);
  });
});

describe('a program that has replaced built-ins', () => {
  it('gets the results of its checked objects, with and without promise hooks', async () => {
    const { stdout, seen } = await runChecked(async (require) => {
      const { checked } = require('iosan');
      const refuse = () => {
        throw new Error('replaced');
      };
      require('node:v8').promiseHooks.createHook = refuse;
      const p = Object.assign(Buffer.from('abcdefgh'), { subarray: refuse, slice: refuse });
      const results = [];
      for (const stress of [false, true]) {
        for (const give of [(n) => [n, null], (n) => new Promise((resolve) => resolve([n, null]))]) {
          const write = Object.assign((given) => give(given.length), { call: refuse, apply: refuse });
          const writer = checked({ write }, { stress });
          for (let call = 0; call < 2; call++) results.push((await writer.write(p))[0]);
        }
      }
      const strict = new Proxy([8, null], { get: (target, key) => (key in target ? target[key] : refuse()) });
      results.push(checked({ write: () => strict }).write(p)[0]);
      console.log(results.join(''));
    });
    expect([stdout, seen]).to.eql(['888888888\n', []]);
  });
});
