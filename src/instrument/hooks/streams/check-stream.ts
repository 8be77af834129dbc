import { Stack } from '../../../report/blame/stack.js';
import { judgeNow } from '../../rules/shared/judge-endpoints.js';
import type { CheckOptions } from '../../core/options/options.js';
import { attach } from './attach.js';
import { monitorOf } from './monitor-slot.js';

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
  if (monitor !== undefined) judgeNow([monitor]);
}
