import { Subject } from './core/subject.js';
import { report, type Violation } from './core/violation.js';

/** Reports what a conformance test saw for itself, such as wrong content, about the subject called `name`. */
export function accuse(name: string, violation: Violation): void {
  report(new Subject(name, undefined).apply({ mode: 'record', stress: false }), violation);
}
