// What the API may assume of its runtime, which may be a browser, or Deno without permissions.

import { type Engine, engine, runningEngine } from './shared-engine.js';

interface Globals {
  process?: Partial<NodeJS.Process>;
  Deno?: { permissions?: { querySync?: (wanted: object) => { state: string } } };
}

const { process: host, Deno } = globalThis as Globals;

/** Without permission Deno would ask the user, or throw. Other runtimes permit everything. */
function isPermitted(name: 'env' | 'read', variable?: string): boolean {
  return (Deno?.permissions?.querySync?.({ name, variable }).state ?? 'granted') === 'granted';
}

export function readFlag(): string | undefined {
  return isPermitted('env', 'IOSAN') ? host?.env?.IOSAN : undefined;
}

let hasWarned = false;

/** The checker. Where it cannot run, this says why, once, and gives nothing: a call left in the code must do no harm. */
export function engineIfPossible(): Engine | undefined {
  try {
    if (runningEngine() !== undefined || (isPermitted('env') && isPermitted('read'))) return engine();
    throw new Error('Under Deno, iosan needs --allow-env and --allow-read.');
  } catch (error) {
    if (!hasWarned) console.warn(`iosan: not checked: ${(error as Error).message}`);
    hasWarned = true;
    return undefined;
  }
}
