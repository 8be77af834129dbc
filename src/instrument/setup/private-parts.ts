import { builtin, writeFully } from '../../report/builtins.js';
import { ACTIVE_HANDLES } from '../hooks/node/active-handles.js';
import { PROCESS_BINDING } from '../hooks/node/binding.js';
import { CHILD_LAUNCH } from '../hooks/node/child-launch.js';
import { CHILD_STATE } from '../hooks/node/child-process.js';
import { EMITTER_INIT } from '../hooks/node/emitter-init.js';
import { FILE_STREAM_FS } from '../hooks/node/file-stream-fs.js';
import { FS_BINDING } from '../hooks/node/fs-binding.js';
import { LISTENER_ADDERS } from '../hooks/node/listener-adders.js';
import { MODULE_LOAD_LIST } from '../hooks/node/on-builtin-load.js';
import { PrivatePart } from '../hooks/node/private-part.js';
import { EXITING, REALLY_EXIT } from '../hooks/node/process-exit.js';
import { FETCH_CHANNELS } from '../hooks/node/undici.js';
import { WEB_READ_REQUESTS } from '../hooks/node/web-reads.js';
import { WEB_STREAM_STATE } from '../hooks/node/web-state.js';

/** Everything undocumented in Node that a check relies on. */
export const PRIVATE_PARTS: readonly PrivatePart[] = [
  ACTIVE_HANDLES,
  CHILD_LAUNCH,
  CHILD_STATE,
  EMITTER_INIT,
  EXITING,
  FETCH_CHANNELS,
  FILE_STREAM_FS,
  FS_BINDING,
  LISTENER_ADDERS,
  MODULE_LOAD_LIST,
  PROCESS_BINDING,
  REALLY_EXIT,
  WEB_STREAM_STATE,
  // Its probe uses what the one above has learnt.
  WEB_READ_REQUESTS,
];

/** A probe loads no module, so these are loaded for it. */
const PROBED_MODULES = [
  'child_process',
  'fs/promises',
  'http',
  'http2',
  'net',
  'readline',
  'stream',
  'stream/web',
  'worker_threads',
];

/** For `iosan doctor`, which runs this in a process of its own. */
export function printProbes(): void {
  for (const id of PROBED_MODULES) builtin(`node:${id}`);
  writeFully(1, JSON.stringify(PRIVATE_PARTS.map(({ name, neededFor, works }) => ({ name, neededFor, works }))));
}
