import { counted } from '../../report/counted.js';
import { type Call, directionOf } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';
import { defineRule } from '../core/define-rule.js';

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

export const shortWriteRule = defineRule({
  id: 'short-write',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'error',
  summary: 'A writer took only part of the bytes, and returned no error.',
  detail:
    'A `write` that returns `[n, err]` must take every byte or say why it could not. Its callers rely on that and do not try again, so the rest is lost.',
  advice: 'Write the rest before returning, or return an error with the short count.',
  create: () => ({}),
});
