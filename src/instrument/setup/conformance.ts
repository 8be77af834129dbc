import type { Suspect } from '../../report/blame/blame.js';
import { Subject } from '../core/subject.js';
import type { Violation } from '../core/violation.js';
import { monitorOf } from '../hooks/streams/monitor-slot.js';
import { monitorsOf } from '../hooks/web/check-web-stream.js';
import { MethodRef } from '../hooks/node/web-method.js';
import { judgeNow } from '../model/stalls.js';
import { report } from '../output/violation.js';

// Reports what a conformance test saw for itself and no monitor can, such as wrong content.

export function reportByName(name: string, violation: Violation): void {
  report(new Subject(name, undefined).apply({ mode: 'record', stress: false }), violation);
}

/** Blames the transform's own method, or else the function that made it. */
export function reportOnTransform(
  transform: object,
  make: () => unknown,
  { rule, message }: Pick<Violation, 'rule' | 'message'>,
  hung: boolean,
): void {
  const node = monitorOf(transform);
  const [web] = monitorsOf(transform);
  const methods: Suspect[] = [];
  const names = hung ? ['_flush', '_final', '_write', '_transform'] : ['_transform', '_write', 'write'];
  if (node !== undefined) methods.push(...names.map((name) => node.implemented(name)));
  if (web !== undefined)
    methods.push(new MethodRef('transform', web.methods.transform ?? web.methods.write, undefined).frame());
  const violation = { rule, message, blame: [...methods, make] };
  const monitor = node ?? web;
  if (monitor === undefined) reportByName('transform', violation);
  else report(monitor.subject, violation);
}

/** Judges a stream, and those that it is connected to, as if the event loop had drained. */
export function auditStream(stream: object): void {
  const monitor = monitorOf(stream);
  if (monitor !== undefined) judgeNow([monitor]);
}

/** Judges a checked web stream or pair as if the event loop had drained. Says whether `target` is one. */
export function auditWebStream(target: object): boolean {
  const monitors = monitorsOf(target);
  if (monitors.length > 0) judgeNow(monitors);
  return monitors.length > 0;
}
