import { checkWriteAfterLeaving, watchPipedSources } from '../../../rules/never-closed/responses.js';
import type { StreamMonitor } from '../monitor.js';

/** A server's response that has lost its connection before its end. A client's request has no `req`. */
function wasLeft({ builtin, stream, view }: StreamMonitor): boolean {
  if (builtin === 'outgoing') return stream.req != null && !view.writeEnded;
  return builtin === 'http2' && stream.aborted === true && 'respond' in stream;
}

export function afterRefusedWrite(monitor: StreamMonitor): void {
  if (wasLeft(monitor)) checkWriteAfterLeaving(monitor);
}

export function beforeRemoteClose(monitor: StreamMonitor): void {
  if (wasLeft(monitor)) watchPipedSources(monitor);
}
