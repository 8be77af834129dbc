import type * as Web from 'node:stream/web';
import type { Subject } from '../../output/subject.js';
import { watchReadable, watchTransform, watchWritable } from './monitors.js';
import { learnStateKey, type ReadableState, type TransformState, type WritableState } from './node-state.js';
import { observeReadableMethods } from './readable-methods.js';
import { judgeStallsAtExit } from './stalls.js';
import { observeTransformMethods, observeWritableMethods } from './writable-methods.js';

export type Classes = typeof Web;
export type FamilyName = 'ReadableStream' | 'WritableStream' | 'TransformStream';

/** One kind of web stream, with its readers, writers and controllers. Node loads each from a module of its own. */
interface Family {
  observeMethods(classes: Classes): void;
  watch(state: object, stream: object, subject: () => Subject): void;
}

export const FAMILIES: Record<FamilyName, Family> = {
  WritableStream: {
    observeMethods: observeWritableMethods,
    watch: (state, _stream, subject) => watchWritable(state as WritableState, subject),
  },
  ReadableStream: {
    observeMethods: observeReadableMethods,
    watch: (state, _stream, subject) => watchReadable(state as ReadableState, subject),
  },
  TransformStream: {
    observeMethods: observeTransformMethods,
    watch: (state, stream, subject) => watchTransform(state as TransformState, stream, subject),
  },
};

export const FAMILY_NAMES = Object.keys(FAMILIES) as FamilyName[];

const prepared = new Set<FamilyName>();
let stateKey: symbol | undefined;

/** Hooks a family's methods, which do nothing more on a stream that has no monitor. Gives the key of Node's state. */
export function prepare(name: FamilyName, classes: Classes): symbol {
  stateKey ??= learnStateKey(Reflect.construct(classes[name], []) as object);
  if (prepared.has(name)) return stateKey;
  if (prepared.add(name).size === 1) judgeStallsAtExit();
  FAMILIES[name].observeMethods(classes);
  return stateKey;
}
