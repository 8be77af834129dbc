import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Reuse } from '../shared/chunks/events.js';
import { writeLabel } from '../shared/write-label.js';

export function reportStreamReuse(context: RuleContext, holder: NodeStream, reuse: Reuse): void {
  const { change, call, fromSource, at, again, severity } = reuse;
  if ((again ?? at) === undefined)
    return context.skipped('a buffer changed in a process too busy to note where it was written.');
  const pushed = call === 'push';
  const doubt = severity === 'warning' ? ' Unless the stream works in place, its caller reused the buffer.' : '';
  context.report(holder, {
    severity,
    party: fromSource ? 'implementer' : 'caller',
    message: `A buffer given to ${call}() changed while ${pushed ? 'it was queued' : 'the write was pending'}: ${change}.${doubt}`,
    blame: [again, at],
    stacks: { 'Used again at': again, [pushed ? 'Pushed at' : writeLabel(at, fromSource)]: at },
  });
}
