import { counted } from '../../report/counted.js';
import type { Call } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';

/** For a result of the form `[n, err]`. Unlike `read`, `readAt` must fill the buffer or say why not. */
export function checkShortReadAt(call: Call): void {
  if (call.shortfall <= 0 || call.method.kind !== 'readAt') return;
  const left = counted(call.shortfall, 'byte');
  blameImplementer(call, 'short-read-at', `gave ${call.count} and no error. It left ${left} of the buffer unfilled.`);
}
