// Runs each workload plain and checked, in turn, and prints the median of the ratios.
// Usage: node bench/run.mjs [part of a name]
import { execFileSync, spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { availableParallelism, cpus } from 'node:os';
import path from 'node:path';

const require = createRequire(import.meta.url);
const [only = ''] = process.argv.slice(2);
const PAIRS = Number(process.env.BENCH_PAIRS ?? 9);
const START_UP_PAIRS = PAIRS * 11;
const REGISTER = `--require ${JSON.stringify(require.resolve('iosan/register'))}`;
const EMPTY = path.join(import.meta.dirname, 'workloads', 'empty.cjs');
const ONE_STREAM = path.join(import.meta.dirname, 'workloads', 'one-stream.cjs');
const SUITE = path.join(path.dirname(require.resolve('busboy/package.json')), 'test', 'test.js');

const PLAIN = { IOSAN: '', NODE_OPTIONS: '' };
const OFF = { IOSAN: '', NODE_OPTIONS: REGISTER };
const ON = { IOSAN: 'record', NODE_OPTIONS: REGISTER };

// Extra certificates slow every start-up, which would flatter the ratios.
const environment = (env) => ({ ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env });
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const run = (script, env) => execFileSync(process.execPath, [script], { env: environment(env), encoding: 'utf8' });

/** A workload times its own work and reads its own peak memory. */
const workload = (name) => (env) => JSON.parse(run(path.join(import.meta.dirname, 'workloads', `${name}.cjs`), env));

const wholeProcess = (script) => (env) => {
  const start = performance.now();
  run(script, env);
  return { ms: performance.now() - start };
};

function row(name, ...cells) {
  console.log(name.padEnd(44) + cells.map((cell) => cell.padStart(12)).join(''));
}

function compare(name, measure, { checked = ON, pairs = PAIRS } = {}) {
  if (!name.includes(only)) return;
  const results = Array.from({ length: pairs }, (_, pair) => {
    // Taking turns at going first cancels what one run leaves to the next, such as a warm cache.
    const order = pair % 2 === 0 ? [PLAIN, checked] : [checked, PLAIN];
    const byEnv = new Map(order.map((env) => [env, measure(env)]));
    return { plain: byEnv.get(PLAIN), checked: byEnv.get(checked) };
  });
  const ratio = (field) => {
    const value = median(results.map((result) => result.checked[field] / result.plain[field]));
    return Number.isNaN(value) ? '' : `${value.toFixed(2)}x`;
  };
  const plainMs = median(results.map(({ plain }) => plain.ms));
  row(name, plainMs === undefined ? '' : `${plainMs.toFixed(0)} ms`, ratio('ms'), ratio('peakKiB'));
}

function growth(name, measure) {
  if (!name.includes(only)) return;
  const grown = (env) => (measure({ ...env, BENCH_SCALE: '10' }).peakKiB / measure(env).peakKiB).toFixed(2);
  row(name, `${grown(PLAIN)}x`, `${grown(ON)}x`);
}

function idle(name, measure) {
  if (name.includes(only)) row(name, ...[PLAIN, ON].map((env) => `${measure(env).percent.toFixed(1)}%`));
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
row('Checked against plain', 'plain', 'time', 'peak memory');
compare('off: start-up', wholeProcess(EMPTY), { checked: OFF, pairs: START_UP_PAIRS });
compare('on: start-up', wholeProcess(EMPTY), { pairs: START_UP_PAIRS });
compare('on: a short process that uses one stream', wholeProcess(ONE_STREAM), { pairs: START_UP_PAIRS });
compare('on: memory of an empty program', (env) => ({ peakKiB: workload('nothing')(env).peakKiB }));
compare('on: file copy', workload('file-copy'));
compare('on: gzip round trip', workload('gzip'));
compare('on: HTTP echo', workload('http-echo'));
compare('on: small chunks', workload('small-chunks'));
compare('on: web streams', workload('web-streams'));
compare('on: fetch', workload('fetch'));
compare('on: small files', workload('small-files'));
compare("on: busboy's test suite", wholeProcess(SUITE));

console.log();
row('Share of one core in 10 s of waiting', 'plain', 'checked');
idle('watch: 10,000 idle connections', workload('idle-connections'));
idle('watch: 1,000 slow writes', workload('slow-writes'));

console.log();
row('Peak memory at ten times the work', 'plain', 'checked');
growth('growth: requests', workload('http-echo'));
growth('growth: chunks', workload('small-chunks'));
growth('growth: paths', workload('small-files'));
growth('growth: children', workload('children'));
growth('growth: abandoned streams', workload('abandoned-streams'));

for (const name of ['proxy', 'io'].filter((part) => part.includes(only))) {
  console.log();
  spawnSync(process.execPath, [path.join(import.meta.dirname, `${name}.mjs`)], {
    env: environment(PLAIN),
    stdio: 'inherit',
  });
}
