import type * as Web from 'node:stream/web';
import type { Subject } from '../../core/subject.js';
import { watchReadable, watchTransform, watchWritable } from './monitors.js';
import { keepErrorMethod, learnStateKey } from './node-state.js';
import { observeReadableMethods } from './readable-methods.js';
import { observeTransformMethods, observeWritableMethods } from './writable-methods.js';

export type Classes = typeof Web;
export type FamilyName = 'ReadableStream' | 'WritableStream' | 'TransformStream';

/** One kind of web stream, with its readers, writers and controllers. */
interface Family {
  controllers: (keyof Classes & `${string}Controller`)[];
  observeMethods(classes: Classes): void;
  watch: (controller: object, subject: (stream: object) => Subject) => void;
}

export const FAMILIES: Record<FamilyName, Family> = {
  WritableStream: {
    controllers: ['WritableStreamDefaultController'],
    observeMethods: observeWritableMethods,
    watch: watchWritable,
  },
  ReadableStream: {
    controllers: ['ReadableStreamDefaultController', 'ReadableByteStreamController'],
    observeMethods: observeReadableMethods,
    watch: watchReadable,
  },
  TransformStream: {
    controllers: ['TransformStreamDefaultController'],
    observeMethods: observeTransformMethods,
    watch: watchTransform,
  },
};

export const FAMILY_NAMES = Object.keys(FAMILIES) as FamilyName[];

const prepared = new Set<FamilyName>();
let stateKey: symbol | undefined;

/** Hooks a family's methods, which do nothing more on a stream that has no monitor. Gives the key of Node's state. */
export function prepare(name: FamilyName, classes: Classes): symbol {
  stateKey ??= learnStateKey(Reflect.construct(classes[name], []) as object);
  if (prepared.has(name)) return stateKey;
  prepared.add(name);
  for (const controller of FAMILIES[name].controllers) keepErrorMethod(classes[controller].prototype);
  FAMILIES[name].observeMethods(classes);
  return stateKey;
}
