import { counted } from '../../../report/counted.js';
import type { Handlers } from '../../core/dispatcher.js';
import type { Exit } from '../../core/exit.js';
import { isWebStatus } from '../../core/resources/web-status.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Endpoint } from '../../model/endpoint.js';
import { type EndpointViolation, reportLoss } from '../shared/report-stall.js';

/** `process.exit()` came while a writer's bytes were still in a WritableStream. */
function judgeUnflushedWebStream(endpoint: Endpoint, { code, early, at }: Exit): EndpointViolation | undefined {
  const { status } = endpoint;
  if (at === undefined || early !== undefined || code !== 0 || !isWebStatus(status)) return undefined;
  if (!status.open || status.piped || status.writeUnit !== 'byte') return undefined;
  // What is in a TransformStream that leads to no sink would have stayed in memory anyway.
  if (
    !endpoint.downstream.some(
      (next) => next.status.dialect !== 'web' || (isWebStatus(next.status) && next.status.hasSink),
    )
  )
    return undefined;
  // The sink may have stored the chunk that it was given, and only its promise is still pending.
  const lost = status.unwritten - (status.pending?.role === 'write' ? (status.pending.size ?? 0) : 0);
  if (lost === 0) return undefined;
  return {
    endpoint,
    severity: 'error',
    message: `process.exit() came while a web stream's writer had ${counted(lost, 'byte')} that its sink never got.`,
    blame: [at],
    stacks: { 'Exited at': at, 'Written at': status.waitedAt.at(-1) },
    advice: 'Await `writer.close()` before you exit, or set `process.exitCode` and let the process end by itself.',
  };
}

export function unflushedWebStreams(context: RuleContext): Handlers<'web'> {
  context.on('endpoint', {
    'endpoint:abandon': (left) => reportLoss(context, left, judgeUnflushedWebStream(left.target, left.exit)),
  });
  return {};
}
