import { builtin, textOf } from '../../../report/builtins.js';
import { Adopt } from '../../core/reflect/adopt.js';
import { ownValue } from '../../core/reflect/fields.js';
import { originalOf } from '../../core/reflect/patch.js';
import type { ListenerRole, Listening } from '../../core/resources/listeners.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { running } from '../../core/running.js';
import { CostlyWork } from '../../core/sampler.js';
import { findAdder } from './adder.js';
import { type AnyStream, type Listener, listenersOf } from './emitter.js';

// A listener's role follows from who adds it: a `pipe()` that is running, or else the frame that called `on()`. One
// function of the source is added by the same code each time, so only the first listener with a given text costs a stack.

const NATIVE = 'function () { [native code] }';
/** Past this many texts all are traced afresh, which loses nothing. */
const MAX_TEXTS = 10_000;

const TRACES = new CostlyWork(
  40,
  'some listeners of network streams, since a wrapper hid who added them and the process was busy.',
);

type Adder = Pick<Listening, 'role' | 'addedAt'>;

const BY_PIPE: Adder = { role: 'pipe' };
const BY_PROMISE: Adder = { role: 'promise' };
const UNTRACED: Adder = { role: 'library' };

/** `varies`: it came through a replaced `on`, so it may be the text of a wrapper that goes around anybody's listeners. */
const addersByText = new Map<string, Adder | 'varies'>();

/** A private field cannot be seen by the program, and costs the garbage collector less than a WeakMap. */
class AdderSlot extends Adopt {
  #adder = UNTRACED;

  static fill(listener: object, adder: Adder): void {
    if (Object.isExtensible(listener)) new AdderSlot(listener).#adder = adder;
  }

  static read(listener: object): Adder | undefined {
    return #adder in listener ? listener.#adder : undefined;
  }
}

/** The two sides of the `pipe()` call that is running, and what was running when it began. */
export interface Piping {
  source: unknown;
  destination: unknown;
  implementer: unknown;
  chunk: unknown;
}

export const piping: { now: Piping | undefined } = { now: undefined };

/** A pipe that starts the flow at once runs the program's methods and listeners, whose calls are not the pipe's. */
function isPipeAdding(emitter: object): boolean {
  const { now } = piping;
  if (now === undefined || (emitter !== now.source && emitter !== now.destination)) return false;
  return running.implementer === now.implementer && running.chunk === now.chunk;
}

function adderOf(emitter: object, event: string, listener: Listener): Adder {
  if (isPipeAdding(emitter)) return BY_PIPE;
  const text = textOf(listener);
  // Bound and empty functions share their text with unrelated ones. Their name only keeps those apart in the memo.
  const name = text.length > NATIVE.length ? undefined : ownValue(listener, 'name');
  if (name === '' && text === NATIVE) return BY_PROMISE;
  const key = typeof name === 'string' ? `${event} ${name} ${text}` : text;
  const known = addersByText.get(key);
  if (known !== undefined && known !== 'varies') return known;
  const stream = streamOf(emitter);
  // Any other stream has cost a stack to make, so its listeners may too.
  if (known === 'varies' && stream?.remote === true && !TRACES.allows(stream.subject.name)) return UNTRACED;
  const adder = findAdder(emitter, known === undefined);
  if (addersByText.size >= MAX_TEXTS) addersByText.clear();
  addersByText.set(key, known ?? (adder.addedAt === undefined ? adder : 'varies'));
  return adder;
}

/** `find` is asked only the first time that a listener is met. */
function listeningOf(emitter: object, event: string, entry: Listener, find: typeof adderOf): Listening {
  const listener = (entry.listener ?? entry) as Listening['listener'];
  let adder = AdderSlot.read(listener);
  if (adder === undefined) AdderSlot.fill(listener, (adder = find(emitter, event, listener)));
  return { event, entry, listener, role: adder.role, addedAt: adder.addedAt };
}

/** Call it inside the `on()` that adds `entry`. */
export function noteListener(emitter: object, event: string, entry: Listener): Listening {
  return listeningOf(emitter, event, entry, adderOf);
}

/** A listener that was added before our hook was in place is known only if it is written inside a function of Node's. */
function roleOfUnseen(listener: Listener): ListenerRole {
  const text = textOf(listener);
  if (text.length <= NATIVE.length) return text === NATIVE && ownValue(listener, 'name') === '' ? 'promise' : 'program';
  const isIn = (fn: unknown): boolean => typeof fn === 'function' && textOf(originalOf(fn) ?? fn).includes(text);
  const { finished, Readable } = builtin('node:stream');
  if (isIn(ownValue(Readable.prototype, 'pipe'))) return 'pipe';
  return isIn(finished) ? 'finished' : isIn(builtin('node:events').once) ? 'once' : 'program';
}

const adderOfUnseen: typeof adderOf = (_emitter, _event, listener) => ({ role: roleOfUnseen(listener) });

export function listeningsOf(emitter: AnyStream, event: string): Listening[] {
  return listenersOf(emitter, event).map((entry) => listeningOf(emitter, event, entry, adderOfUnseen));
}
