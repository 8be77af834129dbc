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
import { isFileHandle } from '../hooks/files/file-handle.js';
import { explaining, readPlan } from '../perturb/changes.js';
import { installFileDelays } from '../perturb/files/delays.js';
import { stressFiles } from '../perturb/files/install.js';
import { stressSocket, stressSockets } from '../perturb/network/install.js';
import { runOriginals } from '../perturb/run-files.js';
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
  stressFiles();
  if (stressKinds.includes('timing')) installFileDelays();
}

/** For a thread that is checked as a whole. Without stress none of these hooks is there. */
export function installStress(): void {
  wholeThread = true;
  if (!settings.stress) return;
  runOriginals();
  announce();
  readPlan();
  if (explaining) watchSubscriptions();
  hookAll();
}

export function configure(configuration: Configuration): void {
  changeSettings(configuration);
  if (wholeThread && settings.stress) hookAll();
}

/** Puts stress in place for what `checked()` was given. It gives nothing, so the target's own dialect still checks it. */
export function stressTarget(target: object, options: CheckOptions): undefined {
  if (options.stress === undefined && !settings.stress) return undefined;
  if ('_handle' in target) stressSocket(target, options);
  else if (isFileHandle(target)) stressFiles();
  return undefined;
}
