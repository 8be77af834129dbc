// Plays the scenarios of the test suite again in other spellings, and expects the same rules and grades.
// Usage: node test/replay/replay.mjs RECORDING [SPELLING...]
// `SCENARIOS=RECORDING npm test` makes the recording.
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { SPELLINGS } from '../instrument/source/spellings.mjs';
import { runChecked } from '../support/program.mjs';

const [recording, ...chosen] = process.argv.slice(2);
/** Most scenarios wait for a timer or a socket for a part of their time. */
const AT_ONCE = availableParallelism() * 2;
/** A few scenarios rest on a race. */
const TRIES = 3;
/** A program that turns its own functions into text may not survive compiling. */
const MOST_BROKEN = 0.03;

const respell = (spell) => (scenario) => ({
  ...scenario,
  program: spell(scenario.program),
  files: Object.fromEntries(
    Object.entries(scenario.files ?? {}).map(([name, text]) => [
      name,
      /\.c?js$/.test(name) && typeof text === 'string' ? spell(text) : text,
    ]),
  ),
});

const VARIANTS = {
  minified: respell(SPELLINGS.minified),
  es2016: respell(SPELLINGS['for ES2016']),
  counters: respell(SPELLINGS['with counters']),
  wrapped: ({ args = [], ...scenario }) => ({
    ...scenario,
    args:
      scenario.replay === 'unwrapped' ? args : [...args, '-r', path.join(import.meta.dirname, 'wrap-listeners.cjs')],
  }),
};

/** Two spellings at a time take half as long. Name one alone to learn which of them made a difference. */
const PASSES =
  chosen.length > 0
    ? [chosen]
    : [
        ['minified', 'wrapped'],
        ['counters', 'es2016'],
      ];
const unknown = chosen.find((name) => !Object.hasOwn(VARIANTS, name));
if (unknown !== undefined)
  throw new Error(`There is no spelling ${unknown}. Choose from ${Object.keys(VARIANTS).join(', ')}.`);

const verdictOf = ({ seen }) => [...new Set(seen)].toSorted((one, other) => one.localeCompare(other)).join(', ');
const play = ({ program, files, flag, env, args }) => runChecked(program, { files, flag, env, args });

/** Stress cuts by the place of a call, so another spelling gets other cuts from the same seed. */
const withLaterSeed = (scenario, steps) => ({
  ...scenario,
  flag: scenario.flag?.replace(/(?<=seed=)\d+/, (seed) => Number(seed) + steps),
});

/** Gives `same`, `broken` if the changed program no longer does the same, or else the two verdicts. */
async function compare(scenario, vary) {
  const [written, varied] = [new Set([verdictOf(scenario)]), new Set()];
  for (let tries = 0; tries < TRIES; tries++) {
    const reseeded = withLaterSeed(scenario, tries);
    const result = await play(vary(reseeded));
    if (result.status !== scenario.status) return 'broken';
    varied.add(verdictOf(result));
    if (!written.has(verdictOf(result))) written.add(verdictOf(await play(reseeded)));
    if ([...varied].some((verdict) => written.has(verdict))) return 'same';
  }
  return `expected [${verdictOf(scenario)}], got [${[...varied].join('] or [')}]`;
}

const lines = new Set(fs.readFileSync(recording, 'utf8').split('\n').filter(Boolean));
const scenarios = [...lines].map((line) =>
  JSON.parse(line, (_key, value) => (value?.type === 'Buffer' ? Buffer.from(value.data) : value)),
);
const totals = { passed: 0, failed: 0, skipped: 0 };

for (const spellings of PASSES) {
  const name = spellings.join(' and ');
  const vary = (scenario) => spellings.reduce((varied, spelling) => VARIANTS[spelling](varied), scenario);
  const queue = scenarios.values();
  const outcomes = { same: 0, broken: 0, differ: 0 };
  const work = async () => {
    for (const scenario of queue) {
      const outcome = await compare(scenario, vary);
      outcomes[outcome in outcomes ? outcome : 'differ']++;
      if (!(outcome in outcomes)) console.log(`\n${name}: ${scenario.title}\n  ${outcome}`);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  console.log(`${name}: ${outcomes.same} the same, ${outcomes.differ} differ, ${outcomes.broken} no longer ran alike`);
  totals.passed += outcomes.same;
  totals.failed += outcomes.differ + Number(outcomes.same === 0 || outcomes.broken > scenarios.length * MOST_BROKEN);
  totals.skipped += outcomes.broken;
}

console.log(`replay: ${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
