import { builtin } from '../../../report/builtins.js';
import { fault } from '../../core/outbox.js';
import { fieldNamed, ownValue, symbolNamed } from '../../core/reflect/fields.js';
import type { Method } from '../../core/reflect/method.js';
import { PrivatePart } from './private-part.js';

// `pipeTo`, `tee` and `for await` go round the public methods, and a stream does not give its source or sink back.
// So the monitors read the state that Node keeps under its `kState` symbol. These are the fields that they rely on.

interface Queue {
  length: number;
}

export interface ControllerState {
  stream: object;
  started: boolean;
  queue: Queue;
  queueTotalSize: number;
  highWaterMark: number;
  /** Byte streams have none. */
  sizeAlgorithm?: Method;
}

export interface SourceState extends ControllerState {
  pulling: boolean;
  closeRequested: boolean;
  pullAlgorithm?: Method;
  cancelAlgorithm?: Method;
}

export interface SinkState extends ControllerState {
  writeAlgorithm?: Method;
  closeAlgorithm?: Method;
  abortAlgorithm?: Method;
}

export interface TransformerState {
  stream: object;
  transformAlgorithm?: Method;
  flushAlgorithm?: Method;
  cancelAlgorithm?: Method;
}

export interface ReadableState {
  state: 'readable' | 'closed' | 'errored';
  storedError: unknown;
  disturbed: boolean;
  reader?: object;
  controller?: object;
}

export interface ReaderState {
  stream?: object;
  readRequests?: Queue;
  readIntoRequests?: Queue;
}

export interface WritableState {
  state: 'writable' | 'erroring' | 'closed' | 'errored';
  storedError: unknown;
  writer?: object;
  controller?: object;
  writeRequests: Queue;
  closeRequest: { promise?: unknown };
  inFlightWriteRequest: { promise?: unknown };
  inFlightCloseRequest: { promise?: unknown };
}

export interface TransformState {
  readable?: object;
  writable?: object;
  backpressure?: boolean;
  controller?: object;
}

let stateKey: symbol | undefined;

/** Learns the symbol from one of Node's streams. */
export function learnStateKey(stream: object): symbol | undefined {
  return (stateKey ??= symbolNamed(stream, 'kState'));
}

/** The symbol, once `WEB_STREAM_STATE` has been probed. */
export const knownStateKey = (): symbol => stateKey as symbol;

/** The state of a stream, reader, writer or controller. Anything else has none. */
export function stateOf<State>(value: unknown): State | undefined {
  return (value as Record<symbol, State> | undefined)?.[stateKey as symbol];
}

function hasFields(part: unknown, ...fields: string[]): boolean {
  return fields.every((field) => field in (stateOf<object>(part) as object));
}

export function controllerOf(stream: unknown): object | undefined {
  return stateOf<{ controller?: object }>(stream)?.controller;
}

export const WEB_STREAM_STATE = new PrivatePart('internal state of web streams', 'web streams', () => {
  const transform = new (builtin('node:stream/web').TransformStream)();
  if (learnStateKey(transform) === undefined) return false;
  const { readable, writable } = stateOf<TransformState>(transform) as TransformState;
  const [source, sink] = [controllerOf(readable), controllerOf(writable)];
  return (
    hasFields(controllerOf(transform), 'stream', 'transformAlgorithm', 'flushAlgorithm') &&
    hasFields(readable, 'state', 'reader', 'disturbed') &&
    hasFields(writable, 'state', 'writer', 'writeRequests', 'closeRequest') &&
    hasFields(writable, 'inFlightWriteRequest', 'inFlightCloseRequest') &&
    [source, sink].every((one) => hasFields(one, 'stream', 'started', 'queue', 'queueTotalSize', 'sizeAlgorithm')) &&
    hasFields(source, 'pulling', 'pullAlgorithm', 'cancelAlgorithm') &&
    hasFields(sink, 'writeAlgorithm', 'closeAlgorithm')
  );
});

/** The name of the class of Node's that a value is of. Asking loads nothing, and runs no getter. */
export function brandOf(value: unknown): unknown {
  return Object(value) === value ? fieldNamed(value as object, 'kType') : undefined;
}

/** Which of the two branches a source is. In newer versions of Node, `clone()` makes them without the public `tee()`. */
export function branchNumberOf({ cancelAlgorithm }: SourceState): 1 | 2 | undefined {
  const name = ownValue(cancelAlgorithm, 'name');
  return name === 'cancel1Algorithm' ? 1 : name === 'cancel2Algorithm' ? 2 : undefined;
}

const errorMethods = new Map<object | null, unknown>();

/** The program may replace or remove a controller's `error` later. */
export function keepErrorMethod(controllers: object): void {
  errorMethods.set(controllers, ownValue(controllers, 'error'));
}

/** Says whether there was a way to error the controller's stream. */
export function errorStream(controller: object, error: Error): boolean {
  const method = errorMethods.get(Reflect.getPrototypeOf(controller));
  if (typeof method === 'function') Reflect.apply(method, controller, [error]);
  return typeof method === 'function';
}

interface Watch {
  value: unknown;
  changed(): void;
}

interface Watched {
  [WATCHES]: Record<string, Watch>;
}

const WATCHES = Symbol('iosan');
const accessors = new Map<string, PropertyDescriptor>();

/** All streams share these. V8 keeps accessors in its old space, where a closure would keep its stream alive for long. */
function accessorOf(field: string): PropertyDescriptor {
  return {
    enumerable: true,
    configurable: true,
    get(this: Watched) {
      return (this[WATCHES][field] as Watch).value;
    },
    set(this: Watched, value: unknown) {
      const watch = this[WATCHES][field] as Watch;
      watch.value = value;
      try {
        watch.changed();
      } catch (error) {
        fault(error);
      }
    },
  };
}

/** Calls `changed` after each assignment that Node makes to a field. */
export function watchField<State extends object>(state: State, field: keyof State & string, changed: () => void): void {
  if (!(WATCHES in state)) Object.defineProperty(state, WATCHES, { value: {} });
  (state as Watched)[WATCHES][field] = { value: state[field], changed };
  if (!accessors.has(field)) accessors.set(field, accessorOf(field));
  Object.defineProperty(state, field, accessors.get(field) as PropertyDescriptor);
}

export function setOwn(target: object, key: PropertyKey, value: unknown): void {
  Reflect.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Calls `ready` when a new stream gets its controller, which is just before `start` runs. */
export function whenControlled(state: { controller?: object }, ready: (controller: object) => void): void {
  watchField(state, 'controller', () => {
    const { controller } = state;
    if (controller === undefined) return;
    setOwn(state, 'controller', controller);
    ready(controller);
  });
}

/** Whether an algorithm stands for a method that the source, sink or transformer does not have. */
export function isAbsent(algorithm: Method | undefined): boolean {
  return (
    algorithm === undefined || /^(?:nonOp[A-Z]|defaultTransformAlgorithm$)/.test(String(ownValue(algorithm, 'name')))
  );
}
