import { isInBetween, originOf } from '../../../report/blame/origin.js';
import { isSamePlace, Stack } from '../../../report/blame/stack.js';
import type { Frame } from '../../../report/finding.js';
import { fieldOf, ownValue } from '../../core/reflect/fields.js';
import type { ListenerRole, Listening } from '../../core/resources/listeners.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { isAddMethod, LISTENER_ADDERS, roleInLibrary } from '../node/listener-adders.js';

// Finds on the stack who is adding a listener.

const ADD_METHODS = ['once', 'on', 'addListener', 'prependOnceListener', 'prependListener'];
/** Enough to get past our hook, a library's `once` and `on`, and a tracer's. */
const DEPTH = 10;

/** The `finished` of each stream library that has been met. A copy in the program's bundle is known in no other way. */
const finishers = new Set<object>();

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

function isRunning(fn: unknown): boolean {
  return typeof fn === 'function' && Stack.below(fn, 1).frames.length > 0;
}

/** The role that a stream library gives its listener, where the library's frames look like the program's. */
function roleInBundle(library: readonly object[]): ListenerRole | undefined {
  const classes = library.map((prototype) => ownValue(prototype, 'constructor'));
  for (const finished of classes.map((one) => ownValue(one, 'finished'))) {
    if (typeof finished === 'function') finishers.add(finished);
  }
  return [...finishers].some(isRunning) ? 'finished' : classes.some(isRunning) ? 'upkeep' : undefined;
}

/** The emitter or prototype whose own `on()` is running, and was called by `caller`. */
function ownerOfOnCalledBy(emitter: object, caller: Frame | undefined): object | undefined {
  if (caller === undefined) return undefined;
  for (let link: object | null = emitter; link !== null; link = Reflect.getPrototypeOf(link)) {
    const on = ownValue(link, 'on');
    const below = typeof on === 'function' ? Stack.below(on, 1).frames[0] : undefined;
    if (below !== undefined && isSamePlace(below, caller)) return link;
  }
  return undefined;
}

/** Whether `frames[at]` is the `on()` of a bundled library, which has called our hook itself. */
function isBundledOn(emitter: object, library: readonly object[], frames: readonly Frame[], at: number): boolean {
  if (library.length === 0 || originOf(frames[at - 1]?.file ?? '').kind !== 'iosan') return false;
  return library.includes(ownerOfOnCalledBy(emitter, frames[at + 1]) as object);
}

/** Whether the emitter is a stream whose constructor is running. */
function isBeingMade(emitter: object): boolean {
  const constructor = fieldOf(emitter, 'constructor');
  return streamOf(emitter) !== undefined && isRunning(constructor);
}

/** `isNew`: the listener's text is. `addedAt` is given only if something that could wrap it stands before our hook. */
export function findAdder(emitter: object, isNew: boolean): Pick<Listening, 'role' | 'addedAt'> {
  LISTENER_ADDERS.need();
  const { frames } = Stack.now(DEPTH + 3);
  // From Node 26 on, the `on()` of a Readable has no name.
  const isNamelessOn = (frame: Frame, index: number): boolean =>
    frame.function === '<anonymous>' &&
    isLibrarys(frame) &&
    ownerOfOnCalledBy(emitter, frames[index + 1]) !== undefined;
  const at = frames.findIndex((frame, index) => !passesListenerOn(frame) && !isNamelessOn(frame, index));
  const inner = frames[at];
  if (inner === undefined) return { role: 'program' };
  if (isLibrarys(inner)) return { role: roleInLibrary(inner, frames[at + 1]) };
  const [adder = inner, caller] = framesOfCaller(emitter);
  const library = (isNew && streamOf(emitter)?.libraryPrototypes) || [];
  const isDirect = isSamePlace(adder, inner) || isBundledOn(emitter, library, frames, at);
  const role = isLibrarys(adder) ? roleInLibrary(adder, caller) : isNew ? roleInBundle(library) : undefined;
  if (isDirect) return { role: role ?? 'program' };
  if (role !== undefined) return { role, addedAt: adder };
  if (caller?.file === '' && caller.function === 'Promise') return { role: 'promise', addedAt: adder };
  // A wrapper hides whether a stream that listens to itself only keeps its books. It may, so nobody is sure to wait.
  return { role: isBeingMade(emitter) ? 'upkeep' : 'wrapped', addedAt: adder };
}
