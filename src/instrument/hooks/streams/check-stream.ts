import { Stack } from '../../../report/blame/stack.js';
import type { CheckOptions } from '../../core/options/options.js';
import { attach } from './attach.js';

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
