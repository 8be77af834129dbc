import { isDirectCall } from '../../../report/blame/callers.js';
import { counted } from '../../../report/counted.js';
import type { Endpoint } from '../../model/endpoint.js';
import type { Exit } from '../../output/exit.js';
import type { EndpointViolation } from '../report-on.js';

export function judgeUnflushedStream(
  endpoint: Endpoint,
  { drained, code, early }: Exit,
): EndpointViolation | undefined {
  const { dialect, open, corked, corkedAt, unwritten, writeUnit, kind } = endpoint.status;
  if (dialect !== 'stream' || unwritten === 0 || !open) return undefined;
  const held = counted(unwritten, writeUnit);
  if (corked && (corkedAt === undefined ? drained : isDirectCall(corkedAt))) {
    const message = `cork() was never undone, so ${held} stayed in the stream.`;
    return { endpoint, rule: 'unflushed', message, blame: [corkedAt], stacks: { 'Corked at': corkedAt } };
  }
  if (drained || early !== undefined || code !== 0 || kind !== 'file') return undefined;
  const message = `process.exit() came while the file stream had yet to write ${held}.`;
  return { endpoint, rule: 'unflushed', severity: 'warning', message, blame: [] };
}
