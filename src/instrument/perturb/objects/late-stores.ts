import { clearTimeout, setTimeout } from '../../../report/builtins.js';
import { atEndOfTurn } from '../../core/turn.js';
import { type Exit, onExit } from '../../core/exit.js';
import { guard } from '../../core/guard.js';
import type { StandIn } from './stand-in.js';

const MAX_WATCHED = 64;
const MAX_WATCHED_BYTES = 4 * 1024 * 1024;
/** Sweeps follow the last call after 1, 2, 4 and so on up to this many milliseconds. */
const LONGEST_PAUSE_MS = 1024;

const watched: StandIn[] = [];
let watchedBytes = 0;
let pause = 1;
let timer: NodeJS.Timeout | undefined;
let sweepsThisTurn = false;

function sweep(exit?: Exit): void {
  for (const standIn of watched) standIn.inspect(exit !== undefined);
}

const sweepAndWait = guard((): void => {
  sweep();
  clearTimeout(timer);
  timer = pause > LONGEST_PAUSE_MS ? undefined : setTimeout(sweepAndWait, pause).unref();
  pause *= 2;
});

/** Goes on looking for late stores into the newest stand-ins. It never keeps the event loop alive. */
export function watchForLateStores(standIn: StandIn): void {
  onExit(sweep);
  watched.push(standIn);
  watchedBytes += standIn.size;
  while (watched.length > MAX_WATCHED || (watched.length > 1 && watchedBytes > MAX_WATCHED_BYTES)) {
    // An object that has others here gives up its own, so that a busy one cannot push out those of a quiet one.
    const own = watched.findIndex(({ call }) => call.subject === standIn.call.subject);
    const oldest = watched.splice(own === watched.length - 1 ? 0 : own, 1)[0] as StandIn;
    watchedBytes -= oldest.size;
    oldest.inspect();
  }
  if (sweepsThisTurn) return;
  sweepsThisTurn = true;
  atEndOfTurn(() => {
    sweepsThisTurn = false;
    pause = 1;
    sweepAndWait();
  });
}
