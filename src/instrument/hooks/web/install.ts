import { builtin } from '../../../report/builtins.js';
import { soon } from '../../core/microtasks.js';
import { fault } from '../../core/outbox.js';
import { onBuiltinLoad } from '../node/on-builtin-load.js';
import { FETCH_CHANNELS, UNDICI_MODULE } from '../node/undici.js';
import { knownStateKey, learnStateKey, setOwn, whenControlled } from '../node/web-state.js';
import { observeAdapters } from './adapters.js';
import { observeDownloads } from './downloads.js';
import { canWatch, type Classes, FAMILIES, FAMILY_NAMES, type FamilyName, prepare } from './families.js';
import { newSubject } from './monitors.js';
import { missingHook } from './observe.js';
import { observeFrom } from './readable-methods.js';

const STREAM_MODULE = /^internal\/webstreams\/(?:readable|writable)stream$/;

let installed = false;
const loaded = { stream: false, duplex: false, channels: false, fetch: false };
let trappedKey: symbol | undefined;

/**
 * Every stream, whoever makes it, is given its state by an assignment, so a setter on the prototype sees them all. The
 * classes stay Node's own, and no source or sink is changed.
 */
function watchNewStreams(name: FamilyName, classes: Classes): void {
  prepare(name, classes);
  const key = knownStateKey();
  const { watch } = FAMILIES[name];
  let probing = true;
  Object.defineProperty(classes[name].prototype, key, {
    configurable: true,
    set(this: object, state: object) {
      setOwn(this, key, state);
      try {
        if (probing) probing = false;
        else whenControlled(state, (controller) => watch(controller, newSubject));
      } catch (error) {
        fault(error);
      }
    },
  });
  Reflect.construct(classes[name], []);
  if (probing) throw missingHook(`way to see a new ${name}`);
}

function watchAll(): void {
  if (installed) return;
  installed = true;
  if (trappedKey !== undefined) Reflect.deleteProperty(Object.prototype, trappedKey);
  try {
    if (!canWatch()) return;
    const classes = builtin('node:stream/web');
    // The transform comes first, so that the sides of its probe are not counted as the program's streams.
    for (const name of FAMILY_NAMES.toReversed()) watchNewStreams(name, classes);
    if (loaded.stream) observeAdapters(true);
  } catch (error) {
    fault(error);
  }
}

/** One of Node's streams, got without naming its class. There is none while the module of that class is half loaded. */
function sampleStream(): object | undefined {
  try {
    return new (builtin('node:buffer').Blob)([]).stream();
  } catch {
    return undefined;
  }
}

/**
 * Node is in the middle of loading its streams, so they cannot be asked for yet: a module would come back half made,
 * and a lazy global that is read inside its own getter aborts the process. They are fetched a microtask from now. Should
 * a stream be made before that, it meets a setter that stands on `Object.prototype` in the meantime.
 */
function awaitFirstStream(): void {
  soon(watchAll);
  const sample = sampleStream();
  const key = (trappedKey = sample && learnStateKey(sample));
  if (sample === undefined || key === undefined) return;
  observeFrom(sample.constructor);
  Reflect.defineProperty(Object.prototype, key, {
    configurable: true,
    set(this: Record<symbol, unknown>, state: unknown) {
      watchAll();
      this[key] = state;
    },
  });
}

/** Checks every web stream that is made from now on. It loads none of Node's code for them until the program does. */
export function installWebStreams(): void {
  let sampling = false;
  const hooked = onBuiltinLoad((id) => {
    if (id === 'internal/streams/duplex') loaded.duplex = true;
    else if (id === 'stream') {
      loaded.stream = true;
      // Newer versions of Node load Duplex when it is first asked for.
      observeAdapters(installed || loaded.duplex);
    } else if (id === 'diagnostics_channel') {
      loaded.channels = true;
      observeDownloads();
    } else if (id === UNDICI_MODULE) {
      loaded.fetch = true;
      FETCH_CHANNELS.need();
    } else if (id === 'stream/web') watchAll();
    else if (!installed && !sampling && trappedKey === undefined && STREAM_MODULE.test(id)) {
      sampling = true;
      awaitFirstStream();
      sampling = false;
    }
    return installed && loaded.stream && loaded.channels && loaded.fetch;
  });
  if (hooked) return;
  loaded.stream = true;
  watchAll();
  observeDownloads();
}
