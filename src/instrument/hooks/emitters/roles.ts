import { isInBetween, originOf } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin, textOf } from '../../../report/builtins.js';
import type { Frame } from '../../../report/finding.js';
import { Adopt } from '../../core/reflect/adopt.js';
import { fieldOf, ownValue } from '../../core/reflect/fields.js';
import { originalOf } from '../../core/reflect/patch.js';
import type { ListenerRole, Listening } from '../../core/resources/listeners.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { running } from '../../core/running.js';
import { CostlyWork } from '../../core/sampler.js';
import { isAddMethod, LISTENER_ADDERS, roleInLibrary } from '../node/listener-adders.js';
import { type AnyStream, type Listener, listenersOf } from './emitter.js';

// A listener's role follows from who adds it: a `pipe()` that is running, or else the frame that called `on()`. One
// function of the source is added by the same code each time, so only the first listener with a given text costs a stack.

const ADD_METHODS = ['once', 'on', 'addListener', 'prependOnceListener', 'prependListener'];
const NATIVE = 'function () { [native code] }';
/** Enough to get past our hook, a library's `once` and `on`, and a tracer's. */
const DEPTH = 10;
/** Past this many texts all are traced afresh, which loses nothing. */
const MAX_TEXTS = 10_000;

const TRACES = new CostlyWork(
  40,
  'some listeners of network streams, since a wrapper hid who added them and the process was busy.',
);

/** `varies`: it came through a replaced `on`, so it may be the text of a wrapper that goes around anybody's listeners. */
const rolesByText = new Map<string, ListenerRole | 'varies'>();

/** A private field cannot be seen by the program, and costs the garbage collector less than a WeakMap. */
class RoleSlot extends Adopt {
  #role: ListenerRole = 'program';

  static fill(listener: object, role: ListenerRole): void {
    if (Object.isExtensible(listener)) new RoleSlot(listener).#role = role;
  }

  static read(listener: object): ListenerRole | undefined {
    return #role in listener ? listener.#role : undefined;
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

/** Whether the frame is ours, a built-in, or an `on()` of Node's or of a base library's. */
function passesListenerOn(frame: Frame): boolean {
  const { kind, role } = originOf(frame.file);
  return frame.file === '' || kind === 'iosan' || (kind !== 'user' && role !== 'wrapper' && isAddMethod(frame));
}

function isLibrarys({ file }: Frame): boolean {
  const { kind, role } = originOf(file);
  return kind !== 'user' && role !== 'wrapper';
}

/** The frames from the one that called the emitter's `on()` or `once()`, whatever has replaced that method. */
function framesOfCaller(emitter: object): readonly Frame[] {
  for (const name of ADD_METHODS) {
    const method = fieldOf(emitter, name);
    const frames = typeof method === 'function' ? Stack.below(method, DEPTH).frames : [];
    const at = frames.findIndex((frame) => !isInBetween(frame) && !passesListenerOn(frame));
    if (at !== -1) return frames.slice(at);
  }
  return [];
}

/** Reads the stack. `isDirect`: nothing that could wrap the listener stands between its adder and our hook. */
function trace(emitter: object): { role: ListenerRole; isDirect: boolean } {
  LISTENER_ADDERS.need();
  const { frames } = Stack.now(DEPTH + 3);
  const at = frames.findIndex((frame) => !passesListenerOn(frame));
  const inner = frames[at];
  if (inner === undefined) return { role: 'program', isDirect: true };
  if (isLibrarys(inner)) return { role: roleInLibrary(inner, frames[at + 1]), isDirect: true };
  const [adder = inner, caller] = framesOfCaller(emitter);
  if (adder.file === inner.file && adder.line === inner.line && adder.column === inner.column)
    return { role: 'program', isDirect: true };
  if (isLibrarys(adder)) return { role: roleInLibrary(adder, caller), isDirect: false };
  return { role: caller?.file === '' && caller.function === 'Promise' ? 'promise' : 'wrapped', isDirect: false };
}

function findRole(emitter: object, event: string, listener: Listener): ListenerRole {
  if (isPipeAdding(emitter)) return 'pipe';
  const text = textOf(listener);
  // Bound and empty functions share their text with unrelated ones. Their name only keeps those apart in the memo.
  const name = text.length > NATIVE.length ? undefined : ownValue(listener, 'name');
  if (name === '' && text === NATIVE) return 'promise';
  const key = typeof name === 'string' ? `${event} ${name} ${text}` : text;
  const known = rolesByText.get(key);
  if (known !== undefined && known !== 'varies') return known;
  const stream = streamOf(emitter);
  // Any other stream has cost a stack to make, so its listeners may too.
  if (known === 'varies' && stream?.remote === true && !TRACES.allows(stream.subject.name)) return 'library';
  const { role, isDirect } = trace(emitter);
  if (rolesByText.size >= MAX_TEXTS) rolesByText.clear();
  rolesByText.set(key, known ?? (isDirect ? role : 'varies'));
  return role;
}

/** Call it inside the `on()` that adds `entry`. */
export function noteListener(emitter: object, event: string, entry: Listener): Listening {
  const listener = (entry.listener ?? entry) as Listening['listener'];
  let role = RoleSlot.read(listener);
  if (role === undefined) RoleSlot.fill(listener, (role = findRole(emitter, event, listener)));
  return { event, entry, listener, role };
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

export function listeningsOf(emitter: AnyStream, event: string): Listening[] {
  return listenersOf(emitter, event).map((entry) => {
    const listener = (entry.listener ?? entry) as Listening['listener'];
    let role = RoleSlot.read(listener);
    if (role === undefined) RoleSlot.fill(listener, (role = roleOfUnseen(listener)));
    return { event, entry, listener, role };
  });
}
