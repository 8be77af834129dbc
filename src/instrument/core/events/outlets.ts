import type { Masked } from '../dispatcher.js';
import type { Exit } from '../exit.js';
import type { Outlet } from '../resources/outlet.js';
import { Subject } from '../subject.js';

/** What has yet to leave the thread when it ends. Both come after the program's own 'exit' listeners. */
export interface OutletEvents {
  /** The streams that lead out of the thread. `usesFiles`: some `fs` call is under way. */
  'streams:exit': { target: Masked; exit: Exit; outlets: readonly Outlet[]; usesFiles: boolean };
  /** A logger's writer, which is no stream, has `queued` bytes for its file. */
  'writer:exit': { target: Masked; exit: Exit; subject: Subject; queued: number };
}
