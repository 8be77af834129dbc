import { clearTimeout, hrtime, setTimeout } from '../../report/builtins.js';

export const HUNG: unique symbol = Symbol('hung');

const LOOK_EVERY_MS = 100;
/** Counted in looks, not by the clock, so that a starved process is not taken for a stuck one. */
const QUIET_LOOKS = 10;
const BUSY_LIMIT_MS = 30_000;

function pendingWork(): number {
  return process.getActiveResourcesInfo().length;
}

/**
 * Waits for `work`, which calls `progress` whenever it gets somewhere, and gives `HUNG` if it stops doing so: after
 * `timeout` milliseconds if that is given, else after a second, or longer while a timer or request that it may have
 * started is pending. The timer is a real one that holds the event loop, so neither fake timers nor a drained loop stop it.
 */
export function unlessHung<T>(work: (progress: () => void) => Promise<T>, timeout?: number): Promise<T | typeof HUNG> {
  return new Promise((resolve, reject) => {
    let looks = 0;
    let quietSince = hrtime();
    const timer = setTimeout(look, Math.min(LOOK_EVERY_MS, timeout ?? Infinity));
    const workBefore = pendingWork();

    function look(): void {
      const [seconds, nanoseconds] = hrtime(quietSince);
      const quietMs = seconds * 1e3 + nanoseconds / 1e6;
      timer.refresh();
      looks = pendingWork() > workBefore ? 0 : looks + 1;
      if (timeout === undefined ? looks < QUIET_LOOKS && quietMs < BUSY_LIMIT_MS : quietMs < timeout) return;
      clearTimeout(timer);
      resolve(HUNG);
    }

    const progress = (): void => {
      looks = 0;
      quietSince = hrtime();
    };
    void (async () => work(progress))()
      .finally(() => clearTimeout(timer))
      .then(resolve, reject);
  });
}
