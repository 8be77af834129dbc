import { packageAt } from '../../../report/blame/callers.js';
import { now } from '../../../report/builtins.js';
import { ExitList } from '../../core/exit-list.js';
import type { Exit } from '../../core/exit.js';
import { hasListener } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import { RuleContext } from '../../core/rule-context.js';
import type { Subject } from '../../core/subject.js';
import { type Endpoint, endpointOf } from '../../model/endpoint.js';
import { readWait, type Wait } from '../../source/waits/read-wait.js';
import { reportBySource } from '../shared/suspects.js';
import { SURE_AFTER_MS } from './overdue.js';
import { guessWait, skipUntraced, type Waiting } from './verdict.js';

// 'end' comes only once all data has been read. A reader may come at any time, so the finding waits for the exit.

const MAX_WAITS = 1000;

interface UnreadWait extends Waiting {
  context: RuleContext;
  stream: WeakRef<NodeStream>;
  entry: WeakRef<object>;
  endpoint: Endpoint | undefined;
  subject: Subject | undefined;
  since: number;
  hadData: boolean;
  isNodesOwn: boolean;
}

const waitOf = new ResourceState((): { wait?: UnreadWait } => ({}));
const waits = new ExitList(judge, { size: MAX_WAITS });

function isUnread(stream: NodeStream): boolean {
  const { view } = stream;
  if (stream.hadConsumer || stream.dataEvents > 0 || stream.sawEnd || stream.sawError) return false;
  return !view.flowing && !view.destroyed && view.pipes === 0 && stream.listenerCount('readable') === 0;
}

/** Otherwise the stream lacks a source as much as a reader. */
function hasData({ builtin, view }: NodeStream): boolean {
  return builtin === 'file' || view.pushEnded || view.queuedReads > 0;
}

/** Libraries listen on the streams that they hand out, to clean up, and those need not be read. */
function holdsUpProgram({ kind, otherEvents, frame }: Wait, isNodesOwn: boolean): boolean {
  if (otherEvents.some((event) => !/^(?:end|error)$/.test(event))) return false;
  return kind === 'awaited' || (isNodesOwn && packageAt(frame) === undefined);
}

function judge(unread: UnreadWait, { drained }: Exit): void {
  const [stream, entry] = [unread.stream.deref(), unread.entry.deref()];
  const stands = stream
    ? entry && isUnread(stream) && hasData(stream) && hasListener(stream, { event: 'end', entry })
    : unread.hadData;
  if (!stands || (endpointOf(stream) ?? unread.endpoint)?.reported !== undefined) return;
  if (!drained && now() - unread.since < SURE_AFTER_MS) return;
  const { context, role, site, isNodesOwn } = unread;
  if (site === undefined) return skipUntraced(context);
  if (role === 'program' && !isNodesOwn && !site.mayMakePromise) return;
  reportBySource(context, unread.subject, site, 'unread', (calls) => {
    const isReadable = calls(0) !== undefined;
    const wait = isReadable ? readWait(calls) : guessWait(context, role, site);
    if (wait === undefined || (isReadable && !holdsUpProgram(wait, isNodesOwn))) return undefined;
    const hangs = drained && wait.kind === 'awaited' && !wait.mayReject;
    return {
      severity: hangs ? 'error' : 'warning',
      message: `'end' never came, because nobody read the stream.${hangs ? ' The code that awaits it can never go on.' : ''}`,
      advice: "Read the stream, or call `resume()` to discard its data. A listener for 'end' does not start the flow.",
      blame: [wait.frame],
      stacks: { 'Listened at': site.stack },
    };
  });
}

/** The listener for 'end' is still there when its turn ends, and the stream has no reader yet. */
export function keepUnread(context: RuleContext, stream: NodeStream, entry: object, { role, site }: Waiting): void {
  if (site?.isInternal === true) return;
  forgetUnread(stream);
  const wait = {
    context,
    role,
    stream: new WeakRef(stream),
    entry: new WeakRef(entry),
    endpoint: endpointOf(stream),
    subject: stream.describe(),
    site,
    since: now(),
    hadData: hasData(stream),
    isNodesOwn: stream.builtin === 'file' || stream.builtin === 'incoming',
  };
  if (!waits.add((waitOf.of(stream).wait = wait)))
    context.skipped("so many streams had a listener for 'end' and no reader that only the first were watched.");
}

/** Whether the stream's 'end' needs a reader that it does not have. */
export function lacksReader(stream: NodeStream): boolean {
  const { view, builtin } = stream;
  // A connection's peer may have nothing to say, and then it ends without a reader.
  return view.hasReadSide && view.ownsEvents && (!stream.remote || builtin === 'incoming') && isUnread(stream);
}

/** The stream has got a reader, or is over. */
export function forgetUnread(stream: NodeStream): void {
  const wait = waitOf.peek(stream)?.wait;
  if (wait !== undefined) waits.delete(wait);
}
