import { type Handlers, Interest } from '../core/dispatcher.js';
import { NodeStream } from '../core/resources/node-stream.js';
import { ResourceState } from '../core/resources/resource.js';

// Puts a Node stream's writes and pushes on its timeline, until it has shown enough of a long run of them.

const CALLS_OF_A_RUN = 64;

/** Off during a long run of chunks. Anything else that happens to the stream turns it on again. */
const RECORDS = new Interest('on');
const runs = new ResourceState(() => ({ calls: 0 }));

function record(stream: NodeStream, call: string, size: number | undefined, result?: string): void {
  stream.subject.unseenCalls--;
  stream.subject.note(call, size, result);
  // Each write must be seen once the stream turns them down, and so must one that a callback waits for.
  if (
    stream.remote ||
    stream.builtin === 'stdio' ||
    result !== undefined ||
    stream.callbackWaits ||
    stream.view.pushEnded
  )
    return;
  if (++runs.of(stream).calls > CALLS_OF_A_RUN) RECORDS.turnOff(stream);
}

function resume({ target }: { target: NodeStream }): void {
  if (RECORDS.isOn(target)) return;
  runs.of(target).calls = 0;
  RECORDS.turnOn(target);
}

export function trackTimelines(): Handlers<'stream'> {
  return {
    'write:call': RECORDS.gate(({ target, call, size, refusal }) => {
      // `end()` puts itself on the timeline, with the size of its chunk.
      if (call === 'end' && refusal === undefined) target.subject.unseenCalls--;
      else record(target, call, size, refusal && 'refused');
    }),
    'write:block': RECORDS.gate(({ target }) => target.subject.amend('write', 'full')),
    'push:call': RECORDS.gate(({ target, size }) => record(target, 'push', size)),
    'close:call': resume,
    'cork:call': resume,
    'destroy:call': resume,
    'push:end': resume,
  };
}
