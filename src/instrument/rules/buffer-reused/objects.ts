import type { Handlers } from '../../core/dispatcher.js';
import type { Call } from '../../core/resources/object-call.js';
import { RuleContext } from '../../core/rule-context.js';
import { storesIntoBuffer } from '../../source/functions/chunk-use.js';
import { reportModified } from '../buffer-modified/objects.js';
import { blameCaller } from '../shared/report-call.js';

/** For a write that was really pending, and has settled. Either party can have changed the buffer meanwhile. */
export function checkReused(call: Call): void {
  const { snapshot, bytes } = call;
  if (snapshot === undefined || bytes === undefined || !snapshot.differs(bytes)) return;
  const change = snapshot.describeChange(bytes);
  // A writer that was given a copy has never seen the caller's buffer.
  const isShared = call.passed === call.args;
  if (isShared && storesIntoBuffer(call.methodRef)) return reportModified(call, change);
  const doubt = isShared ? ' Neither the caller nor the writer may change it until then.' : '';
  blameCaller(call, 'buffer-reused', `had not settled when its buffer changed: ${change}.${doubt}`);
}

export function reusedInObjects(_context: RuleContext): Handlers<'object'> {
  return {};
}
