import { meansEnd, wrapsEnd } from '../model/go-errors.js';
import { type Call, directionOf } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';

/** For a call that gave `error`, which its caller will take for a failure. */
export function checkWrappedEof(call: Call, error: unknown): void {
  const { kind } = call.method;
  if (kind === 'readFrom' && meansEnd(error)) {
    blameImplementer(call, 'wrapped-eof', 'gave EOF. Reaching the end of its input is success, so it must give null.');
  } else if (directionOf(kind) === 'read' && kind !== 'writeTo' && wrapsEnd(error)) {
    blameImplementer(call, 'wrapped-eof', 'gave an error that wraps EOF. Callers know the end only by EOF itself.');
  }
}
