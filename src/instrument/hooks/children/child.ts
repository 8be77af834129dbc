import { builtin } from '../../../report/builtins.js';
import { channel } from '../../core/dispatcher.js';
import { fieldOf } from '../../core/reflect/fields.js';
import { beforeCall } from '../../core/reflect/watch-calls.js';
import { Child } from '../../core/resources/child.js';
import type { Listening } from '../../core/resources/listeners.js';
import type { NodeStream } from '../../core/resources/node-stream.js';
import { streamOf } from '../../core/resources/stream-slot.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import type { AnyStream } from '../emitters/emitter.js';
import { hookListeners } from '../emitters/install.js';
import { listeningsOf } from '../emitters/roles.js';
import { CHILD_STATE, exitHandleOf, hasClosed, isStdioOfChild } from '../node/child-process.js';

const SPAWN = channel('child', 'spawn:call');
const SPAWNED = channel('child', 'spawn:return');
const EXIT = channel('child', 'exit:emit');

const STDIO_NAMES = ['stdin', 'stdout', 'stderr'];

class ChildMonitor extends Child {
  readonly #child: AnyStream;

  constructor(child: AnyStream) {
    super();
    this.#child = child;
  }

  describe(): Subject {
    return new Subject('ChildProcess', undefined);
  }

  pastEvents(): string[] {
    if (this.#child.exitCode === null && this.#child.signalCode === null) return [];
    return hasClosed(this.#child) ? ['exit', 'close'] : ['exit'];
  }

  listenings(event: string): Listening[] {
    return listeningsOf(this.#child, event);
  }

  isHandedOn({ stream }: NodeStream): boolean {
    return isStdioOfChild(stream);
  }
}

const monitors = new WeakMap<object, ChildMonitor>();
hookListeners((child, event) => (event === 'exit' || event === 'close' ? monitors.get(child) : undefined));

export function beforeSpawn(child: AnyStream, options: unknown): void {
  if (!CHILD_STATE.need()) return;
  const target = new ChildMonitor(child);
  monitors.set(child, target);
  SPAWN.emit({ target, file: fieldOf(options, 'file'), args: fieldOf(options, 'args') });
}

function takePipes(target: Child, { stdio, spawnfile }: AnyStream): void {
  // A spawn that found no free descriptor has no `stdio`.
  if (!Array.isArray(stdio) || !stdio.some(streamOf)) return;
  const created = stackToBlame();
  const program = builtin('node:path').basename(String(spawnfile));
  stdio.forEach((socket, fd) => {
    const pipe = streamOf(socket);
    if (pipe === undefined) return;
    const { subject } = pipe;
    subject.title = subject.name = `${STDIO_NAMES[fd] ?? `pipe ${fd}`} of ${program}`;
    subject.created = created;
    subject.createdLabel = 'Spawned at';
    if (fd > 0) target.outputs.push(pipe);
  });
}

export function afterSpawn(child: AnyStream): void {
  const target = monitors.get(child);
  if (target === undefined) return;
  takePipes(target, child);
  SPAWNED.emit({ target });
  const handle = exitHandleOf(child);
  if (handle === undefined) return;
  // A listener of ours would show in `listenerCount('exit')`.
  beforeCall(handle, 'onexit', (_handle, code, signal) =>
    EXIT.emit({ target, code: Number(code), wasKilled: Boolean(signal) || child.killed === true }),
  );
}
