import type * as Web from 'node:stream/web';
import type { Subject } from '../../core/subject.js';
import { WEB_READ_REQUESTS } from '../node/web-reads.js';
import { keepErrorMethod, WEB_STREAM_STATE } from '../node/web-state.js';
import { watchReadable, watchTransform, watchWritable } from './monitors.js';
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

/** Whether this Node has all that the hooks rely on. If not, the run says that web streams are not checked. */
export function canWatch(): boolean {
  return WEB_STREAM_STATE.need() && WEB_READ_REQUESTS.need();
}

/** Hooks a family's methods, which do nothing more on a stream that has no monitor. */
export function prepare(name: FamilyName, classes: Classes): void {
  if (prepared.has(name)) return;
  prepared.add(name);
  for (const controller of FAMILIES[name].controllers) keepErrorMethod(classes[controller].prototype);
  FAMILIES[name].observeMethods(classes);
}
