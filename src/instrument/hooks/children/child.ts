import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { ownValue } from '../../core/reflect/fields.js';
import { checkExit, type ExitListener } from '../../rules/exit-before-close.js';
import { listeningOf } from '../emitters/listening.js';
import { type AnyStream, type Listener, listenersOf } from '../emitters/emitter.js';
import { monitorOf } from '../streams/monitor-slot.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import { ChildPipe } from './child-pipe.js';

const STDIO_NAMES = ['stdin', 'stdout', 'stderr'];

interface Watched {
  pipes: ChildPipe[];
  exitListeners: WeakMap<object, Stack>;
}

const children = new WeakMap<object, Watched>();

/** A listener for 'exit' or 'close' is being added. */
export function noteChildListener(child: object, event: string, entry: Listener): void {
  const watched = children.get(child);
  if (event === 'close') for (const pipe of watched?.pipes ?? []) pipe.noteWaiter();
  else if (event === 'exit') watched?.exitListeners.set(entry, Stack.now().detach());
}

function beforeExit(child: AnyStream, { pipes, exitListeners }: Watched, code: unknown, signal: unknown): void {
  const wasKilled = Boolean(signal) || child.killed === true;
  for (const pipe of pipes) pipe.childExits(wasKilled);
  // A negative code is a failure to start.
  if (wasKilled || Number(code) < 0) return;
  const listeners = listenersOf(child, 'exit').flatMap((entry): ExitListener[] => {
    const at = exitListeners.get(entry);
    return at === undefined ? [] : [{ ...listeningOf('exit', entry), at }];
  });
  checkExit(listeners, pipes);
}

/** `child` has just been spawned. */
export function watchChild(child: AnyStream): void {
  const { stdio, spawnfile, _handle: handle } = child;
  // A spawn that found no free descriptor has no `stdio`.
  if (!Array.isArray(stdio) || !stdio.some(monitorOf)) return;
  const created = Stack.now().detach();
  const program = builtin('node:path').basename(String(spawnfile));
  const pipes: ChildPipe[] = [];
  stdio.forEach((socket, fd) => {
    const monitor = monitorOf(socket);
    if (monitor === undefined) return;
    const { subject } = monitor;
    subject.title = subject.name = `${STDIO_NAMES[fd] ?? `pipe ${fd}`} of ${program}`;
    subject.created = created;
    subject.createdLabel = 'Spawned at';
    if (fd > 0) pipes.push(new ChildPipe(monitor));
  });
  if (typeof ownValue(handle, 'onexit') !== 'function') return;
  const watched = { pipes, exitListeners: new WeakMap<object, Stack>() };
  children.set(child, watched);
  // A listener of ours would show in `listenerCount('exit')`.
  beforeCall(handle as object, 'onexit', (_handle, code, signal) => beforeExit(child, watched, code, signal));
}
