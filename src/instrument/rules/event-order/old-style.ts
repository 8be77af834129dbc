import { Stack } from '../../../report/blame/stack.js';
import type { Severity } from '../../../report/grades.js';
import { describeChunk, isData } from '../../core/chunk.js';
import { type Handlers, Interest } from '../../core/dispatcher.js';
import { NodeStream } from '../../core/resources/node-stream.js';
import { RuleContext } from '../../core/rule-context.js';
import { endpointOf } from '../../model/endpoint.js';

// An old-style stream emits every event by hand, so only what follows its 'end' can be out of order.

/** A stream's last 'end', until something follows it. */
interface LastEnd {
  piped?: boolean;
  /** How many chunks had been written by then. */
  written?: number;
}

function reportOrder(
  context: RuleContext,
  stream: NodeStream,
  severity: Severity,
  message: string,
  advice: string,
): void {
  const now = Stack.now();
  const stacks = { 'Emitted at': now, 'Ended at': stream.endedAt };
  context.report(stream, { severity, message, blame: [now], stacks, advice });
}

function checkEnd(context: RuleContext, stream: NodeStream, end: LastEnd): void {
  // With a write in between, as to a parser that starts over, each input has had its own end.
  if (end.written === stream.chunksWritten && !stream.sawError && stream.listenerCount('end') > 0)
    reportOrder(context, stream, 'warning', "'end' was emitted a second time.", "Emit 'end' once, on one path.");
  end.piped = endpointOf(stream)?.outputs.some(({ ends }) => ends);
  end.written = stream.chunksWritten;
}

function checkData(context: RuleContext, stream: NodeStream, end: LastEnd, chunk: unknown): void {
  const isLate = end.written === stream.chunksWritten && !stream.sawError && isData(chunk, 'byte');
  end.written = undefined;
  if (!isLate || stream.destroyedAt !== undefined) return;
  const isLost = end.piped === true && stream.view.consumers === 0;
  const message = `'end' was emitted, and ${describeChunk(chunk)} came after it.${isLost ? ' Its pipe had let go, so the data was lost.' : ''}`;
  reportOrder(
    context,
    stream,
    isLost ? 'error' : 'warning',
    message,
    "Emit 'end' only once all pending work has put out its data.",
  );
}

export function oldStyleOrder(context: RuleContext): Handlers<'stream'> {
  const ends = context.state((): LastEnd => ({}));
  const hasEnded = new Interest('off');
  return {
    'end:emit'({ target: stream }) {
      if (!stream.view.isOldStyle) return;
      hasEnded.turnOn(stream);
      checkEnd(context, stream, ends.of(stream));
    },
    'read:settle': hasEnded.gate(({ target, data }) => checkData(context, target, ends.of(target), data)),
    // A stream that is piped again after its end is being used anew.
    'pipe:call': hasEnded.gate(({ target }) => (ends.of(target).written = undefined)),
  };
}
