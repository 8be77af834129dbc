// The test files that every runner is given. Each test's title says what should become of it.

/** `header` must define describe, it, concurrent, Writable, fs, mockFs, fakeTimers and realTimers. */
export function suites(header, { typed = false } = {}) {
  const type = (text) => (typed ? text : '');
  const shared = `${header}
${type('interface Padding {\n  shifts: number;\n  lines: string;\n}')}
const pause = (ms${type(': number')}) => new Promise((resolve) => setTimeout(resolve, ms));
const sink = () => new Writable({ write: (chunk, encoding, done) => done() }).on('error', () => {});
function misuse(stream = sink()) {
  stream.end();
  stream.write('late'); // misuse
}
`;
  return {
    direct: `${shared}
describe('direct', () => {
  let kept${type(': any')};
  it('passes first', () => { kept = sink(); });
  it('fails at once', () => misuse());
  it('fails again on the same line', async () => misuse());
  it('fails on a stream of an earlier test', () => misuse(kept));
  it('fails on a web stream', () => {
    new ReadableStream({ pull(controller) { controller.close(); controller.close(); } });
  });
  it('passes with fake timers', () => { fakeTimers(); sink().end(); });
  it('fails with fake timers', () => misuse());
  it('passes once timers are real', () => { realTimers(); });
  it('passes last', () => pause(1));
});
concurrent('together', (it) => {
  it('fails beside another', async () => { await pause(5); misuse(); });
  it('passes beside another', () => pause(50));
});
`,
    mocked: `${shared}
describe('mocked', () => {
  it('fails with fs mocked', async () => {
    const restore = mockFs();
    try {
      const stream = sink().end();
      stream.write('late'); // mocked
    } finally {
      restore();
    }
  });
});
`,
    late: `${shared}
describe('late', () => {
  let go${type(': any')};
  it('passes but leaves a fault behind', () => {
    const stream = sink().end();
    new Promise((resolve) => (go = resolve)).then(() => stream.write('late')); // afterwards
  });
  it('passes while that surfaces', async () => { go(); await pause(1); });
});
`,
    exit: `${shared}
describe('exit', () => {
  it('passes but leaves bytes corked', () => {
    const stream = sink();
    stream.cork(); // corked
    stream.write('held');
  });
});
`,
    clean: `${shared}
it('passes with a stream', () => { sink().end('all'); });
`,
    healthy: `${shared}
describe('healthy', () => {
  it('passes with a write still under way', () => {
    new Writable({ write: (chunk, encoding, done) => setTimeout(done, 200) }).write('slow');
    new WritableStream({ write: () => pause(200) }).getWriter().write('slow');
  });
  it('passes with misuse on purpose', () => capture(() => misuse()).then(() => {}));
});
`,
  };
}
