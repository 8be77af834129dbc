import { CLASSIC_LIBRARIES, fires, quiet } from '../../support/scenarios.mjs';

describe('callback-twice', () => {
  for (const library of CLASSIC_LIBRARIES) {
    fires(
      `fires when the extra call silently completes the next write, in ${library}`,
      'error callback-twice',
      ({ Writable }) => {
        let writes = 0;
        const out = new Writable({
          write(chunk, _, done) {
            if (writes++ > 0) return;
            setImmediate(() => {
              done();
              done(); // here
            });
          },
        });
        out.write('a');
        out.write('b');
        setTimeout(() => out.destroy(), 5);
      },
      { library, message: /_write\(\) call was called 2 times/ },
    );
  }

  fires('fires on _destroy, where Node says nothing', 'error callback-twice', ({ Readable }) => {
    new Readable({
      destroy(error, done) {
        done(error);
        done(error); // here
      },
    }).destroy();
  });

  fires(
    'fires in streamx',
    'error callback-twice',
    ({ Transform }) => {
      new Transform({
        transform(chunk, done) {
          done(null, chunk);
          done(); // here
        },
      })
        .resume()
        .end('a');
    },
    { library: 'streamx' },
  );

  quiet('allows a call to super and a retry with the same callback', ({ Writable }) => {
    class Base extends Writable {
      _write(chunk, _, done) {
        setImmediate(done);
      }
    }
    class Retrying extends Base {
      _write(chunk, encoding, done) {
        this.ready = !this.ready;
        if (this.ready) setImmediate(() => this._write(chunk, encoding, done));
        else super._write(chunk, encoding, done);
      }
    }
    new Base().end('a');
    const out = new Retrying();
    out.write('a');
    out.end('b');
  });
});
