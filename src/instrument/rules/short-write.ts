import { counted } from '../../report/counted.js';
import { type Call, directionOf } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';

/** For a result of the form `[n, err]`. A writer that gives a bare count may be short without a reason. */
export function checkShortWrite(call: Call): void {
  if (call.shortfall <= 0 || directionOf(call.method.kind) !== 'write') return;
  const left = counted(call.shortfall, 'byte');
  blameImplementer(
    call,
    'short-write',
    `gave ${call.count} and no error. It left ${left} unwritten and did not say why.`,
  );
}
