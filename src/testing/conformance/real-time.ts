import { nextTick, setImmediate, setTimeout } from '../../report/builtins.js';

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Whether a library has replaced the global timers. */
export function timersAreFake(): boolean {
  return 'clock' in globalThis.setTimeout || '_isMockFunction' in globalThis.setTimeout;
}

/** Node's streams stand still while `process.nextTick` is faked, so the real one is put back while `work` runs. */
export async function withRealTicks<T>(work: () => Promise<T>): Promise<T> {
  const current = process.nextTick;
  if (!('clock' in current)) return work();
  process.nextTick = nextTick;
  try {
    return await work();
  } finally {
    if (process.nextTick === nextTick && timersAreFake()) process.nextTick = current;
  }
}
