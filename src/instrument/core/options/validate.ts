import { MAX_SEED, MODES } from '../../../report/choices.js';
import { nearest } from '../../../report/nearest.js';
import { say } from '../../../report/terminal.js';
import type { CheckOptions, Configuration } from './options.js';

const CHECK_OPTIONS = ['name', 'mode', 'sink', 'dialect', 'methods', 'stress'];
/** Only `@Checked()` gives these. */
const INNER_OPTIONS = ['inPlace', 'unfinished'];
const SETTINGS = ['mode', 'sink', 'sinks', 'stress', 'seed'];

const warnedOf = new Set<string>();

/** A warning and no error, since a wrong name must not stop a program that runs well with checking off. */
function warnOfUnknown(given: object, names: readonly string[], inner: readonly string[], owner: string): void {
  for (const key of Object.keys(given)) {
    if (names.includes(key) || inner.includes(key) || warnedOf.has(key)) continue;
    warnedOf.add(key);
    say(`${owner} has no "${key}" option, so it is ignored. The nearest is "${nearest(key, names)}".`);
  }
}

function need(holds: boolean, option: string, wanted: string, value: unknown): void {
  if (holds || value === undefined) return;
  const shown = typeof value === 'string' ? `"${value}"` : typeof value === 'number' ? value : `a ${typeof value}`;
  throw new TypeError(`iosan: the "${option}" option must be ${wanted}, not ${shown}.`);
}

function needOneOf(option: string, words: readonly string[], value: string | undefined): void {
  need(words.includes(value ?? ''), option, `one of ${words.join(', ')}`, value);
}

function needSeed(seed: number | undefined): void {
  const valid = seed !== undefined && Number.isInteger(seed) && seed >= 0 && seed <= MAX_SEED;
  need(valid, 'seed', `a whole number from 0 to ${MAX_SEED}`, seed);
}

export function validateCheckOptions(options: CheckOptions): void {
  const { name, mode, sink, dialect, methods, stress } = options;
  warnOfUnknown(options, CHECK_OPTIONS, INNER_OPTIONS, 'checked()');
  need(typeof name === 'string', 'name', 'a string', name);
  needOneOf('mode', MODES, mode);
  need(typeof sink === 'function', 'sink', 'a function', sink);
  needOneOf('dialect', ['go', 'count'], dialect);
  need(Object(methods) === methods, 'methods', 'an object', methods);
  need(typeof stress === 'boolean' || Object(stress) === stress, 'stress', 'true, false or { seed }', stress);
  if (typeof stress !== 'object') return;
  warnOfUnknown(stress, ['seed'], [], '"stress"');
  needSeed(stress.seed);
}

export function validateConfiguration({ mode, sink, sinks, stress, seed, ...others }: Configuration): void {
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `iosan: configure() has no "${unknown}" option. It takes mode, sink, sinks, stress and seed. ` +
        `The nearest is "${nearest(unknown, SETTINGS)}".`,
    );
  }
  needOneOf('mode', [...MODES, 'off'], mode);
  need(typeof sink === 'function', 'sink', 'a function', sink);
  need(Array.isArray(sinks) && sinks.every((one) => typeof one === 'function'), 'sinks', 'a list of functions', sinks);
  need(typeof stress === 'boolean', 'stress', 'true or false', stress);
  needSeed(seed);
}
