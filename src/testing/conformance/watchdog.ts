import { clearTimeout, hrtime, setTimeout } from '../../report/builtins.js';
import { PendingWork } from './pending-work.js';

export const HUNG: unique symbol = Symbol('hung');

const LOOK_EVERY_MS = 100;
/** Counted in looks, not by the clock, so that a starved process is not taken for a stuck one. */
const QUIET_LOOKS = 10;
const BUSY_LIMIT_MS = 30_000;

/**
 * Waits for `work`, which calls `progress` whenever it gets somewhere, and gives `HUNG` if it stops doing so: after
 * `timeout` milliseconds if that is given, else after a second, or longer while a timer or request that it may have
 * started is pending. The timer is a real one that holds the event loop, so neither fake timers nor a drained loop stop it.
 */
export function unlessHung<T>(work: (progress: () => void) => Promise<T>, timeout?: number): Promise<T | typeof HUNG> {
  const pending = new PendingWork();
  let timer: NodeJS.Timeout;
  let looks = 0;
  let quietSince = hrtime();

  function progress(): void {
    looks = 0;
    quietSince = hrtime();
  }

  function isHung(): boolean {
    const [seconds, nanoseconds] = hrtime(quietSince);
    const quietMs = seconds * 1e3 + nanoseconds / 1e6;
    if (timeout !== undefined) return quietMs >= timeout;
    return (!pending.exists && ++looks >= QUIET_LOOKS) || quietMs >= BUSY_LIMIT_MS;
  }

  return new Promise<T | typeof HUNG>((resolve, reject) => {
    timer = setTimeout(
      () => (isHung() ? resolve(HUNG) : timer.refresh()),
      Math.min(LOOK_EVERY_MS, timeout ?? Infinity),
    );
    pending.start(async () => work(progress)).then(resolve, reject);
  }).finally(() => {
    clearTimeout(timer);
    pending.stop();
  });
}
