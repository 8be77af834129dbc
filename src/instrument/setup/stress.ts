import { STRESS_KINDS } from '../../report/choices.js';
import { say } from '../../report/terminal.js';
import type { CheckOptions, Configuration } from '../core/options/options.js';
import {
  configure as changeSettings,
  flag,
  inheritsStress,
  run,
  SEED_VARIABLE,
  settings,
  stressKinds,
} from '../core/options/settings.js';
import { isMainThread } from '../core/thread.js';
import { installFileDelays } from '../hooks/files/delays.js';
import { explaining, readPlan } from '../perturb/changes.js';
import { stressSocket, stressSockets } from '../perturb/network/install.js';
import { watchSubscriptions } from '../perturb/stream-readers.js';

let wholeThread = false;

/** Only the first process says it, and hands its seed down: programs read the stderr of their children. */
function announce(): void {
  if (run !== undefined || flag?.stress !== true || inheritsStress) return;
  process.env[SEED_VARIABLE] = String(settings.seed);
  const kinds = stressKinds.length < STRESS_KINDS.length ? ` (${stressKinds.join(', ')})` : '';
  if (isMainThread && flag.mode !== 'record') say(`stress is on${kinds}, with seed ${settings.seed}.`);
}

function hookAll(): void {
  stressSockets();
  if (stressKinds.includes('timing')) installFileDelays();
}

/** For a thread that is checked as a whole. Without stress none of these hooks is there. */
export function installStress(): void {
  wholeThread = true;
  if (!settings.stress) return;
  announce();
  readPlan();
  if (explaining) watchSubscriptions();
  hookAll();
}

export function configure(configuration: Configuration): void {
  changeSettings(configuration);
  if (wholeThread && settings.stress) hookAll();
}

/** Claims nothing, since a socket is checked as a stream. */
export function checkSocket(target: object, options: CheckOptions): undefined {
  if ((options.stress !== undefined || settings.stress) && '_handle' in target) stressSocket(target, options);
  return undefined;
}
