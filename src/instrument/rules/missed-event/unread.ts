import { packageAt } from '../../../report/blame/callers.js';
import { StackBudget } from '../../../report/blame/stack-budget.js';
import { Stack } from '../../../report/blame/stack.js';
import { now } from '../../../report/builtins.js';
import { ExitList } from '../../core/exit-list.js';
import type { Exit } from '../../core/exit.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { ResourceState } from '../../core/resources/resource.js';
import type { Subject } from '../../core/subject.js';
import { judgeAfterTurn } from '../../core/turn.js';
import { type Endpoint, endpointOf } from '../../model/endpoint.js';
import { CallSite } from '../../source/call-site.js';
import { readWait, type Wait } from '../../source/waits/read-wait.js';
import { judgeBySource } from '../shared/suspects.js';
import { SURE_AFTER_MS } from './overdue.js';

// 'end' comes only once all data has been read. A reader may come at any time, so the finding waits for the exit.

const MAX_WAITS = 200;
/** Many programs listen for 'end' just before they listen for 'data'. */
const STACKS = new StackBudget(300, 50);

interface UnreadWait {
  stream: WeakRef<NodeStream>;
  entry: WeakRef<object>;
  endpoint: Endpoint | undefined;
  subject: Subject | undefined;
  site: CallSite;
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
    ? entry && isUnread(stream) && hasData(stream) && stream.hasListener('end', entry)
    : unread.hadData;
  if (!stands || (endpointOf(stream) ?? unread.endpoint)?.reported !== undefined) return;
  if (!drained && now() - unread.since < SURE_AFTER_MS) return;
  const { site, isNodesOwn } = unread;
  judgeBySource(unread.subject, site, 'unread', (calls) => {
    const wait = readWait(calls);
    if (wait === undefined || !holdsUpProgram(wait, isNodesOwn)) return undefined;
    const hangs = drained && wait.kind === 'awaited' && !wait.mayReject;
    return {
      rule: 'missed-event',
      severity: hangs ? 'error' : 'warning',
      message: `'end' never came, because nobody read the stream.${hangs ? ' The code that awaits it can never go on.' : ''}`,
      advice: "Read the stream, or call `resume()` to discard its data. A listener for 'end' does not start the flow.",
      blame: [wait.frame],
      stacks: { 'Listened at': site.stack },
    };
  });
}

function keep(stream: NodeStream, entry: object, at: Stack): void {
  if (waits.isFull) return;
  const site = new CallSite(at);
  if (site.isInternal) return;
  forgetUnread(stream);
  const wait = {
    stream: new WeakRef(stream),
    entry: new WeakRef(entry),
    endpoint: endpointOf(stream),
    subject: stream.describe(),
    site,
    since: now(),
    hadData: hasData(stream),
    isNodesOwn: stream.builtin === 'file' || stream.builtin === 'incoming',
  };
  waits.add((waitOf.of(stream).wait = wait));
}

/** A listener for 'end' is being added. */
export function checkUnread(stream: NodeStream, entry: object): void {
  const { view, builtin } = stream;
  // A connection's peer may have nothing to say, and then it ends without a reader.
  if (!view.hasReadSide || !view.ownsEvents || (stream.remote && builtin !== 'incoming')) return;
  if (!isUnread(stream) || !STACKS.spend()) return;
  const at = Stack.now();
  judgeAfterTurn(() => {
    if (isUnread(stream) && stream.hasListener('end', entry)) keep(stream, entry, at);
  });
}

/** The stream has got a reader, or is over. */
export function forgetUnread(stream: NodeStream): void {
  const wait = waitOf.peek(stream)?.wait;
  if (wait !== undefined) waits.delete(wait);
}
