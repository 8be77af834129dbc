import { Stack } from '../../report/blame/stack.js';
import { builtin } from '../../report/builtins.js';
import { fault } from '../core/outputs.js';
import { patchMethod } from '../core/patch.js';
import type { CheckOptions } from '../options.js';
import { attach } from './attach.js';
import { judgeAround } from './late/ledger.js';
import { monitorOf } from './monitor.js';

/** Checks a Node stream in place. */
export function checkStream(target: object, options: CheckOptions): object | undefined {
  const monitor = attach(target, false);
  if (monitor === undefined) return undefined;
  const { subject } = monitor;
  monitor.bystander = false;
  if (subject.created === undefined) {
    subject.created = Stack.now().detach();
    subject.createdLabel = 'Checked at';
  }
  subject.apply(options);
  return target;
}

/** Judges a stream, and those that it is connected to, as if the event loop had drained. */
export function auditStream(stream: object): void {
  const monitor = monitorOf(stream);
  if (monitor !== undefined) judgeAround(monitor);
}

/**
 * Checks every stream that is made from now on. Each one, of any library and any copy of it, passes through
 * `EventEmitter.init`. That is undocumented, so it is tried out.
 */
export function installStreams(): void {
  const EventEmitter = builtin('node:events');
  let calls = 0;
  patchMethod(
    EventEmitter,
    'init',
    (init) =>
      function (...args) {
        calls++;
        const result = init.apply(this, args);
        try {
          if (typeof this === 'object' && this !== null) attach(this, true);
        } catch (error) {
          fault(error);
        }
        return result;
      },
  );
  new EventEmitter();
  if (calls === 0) {
    throw new Error(
      `Node ${process.version} does not call EventEmitter.init for new emitters, so streams are not checked.`,
    );
  }
}
