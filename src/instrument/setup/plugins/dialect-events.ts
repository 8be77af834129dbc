import { builtin } from '../../../report/builtins.js';
import { type Handlers, subscribe } from '../../core/dispatcher.js';
import type { ResourceEvent } from '../../core/events/common.js';
import { isProgramsOwn } from '../../core/resources/listeners.js';
import { Resource } from '../../core/resources/resource.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';

export type DialectEvent = ResourceEvent<Resource>;

const DIALECTS = ['stream', 'web', 'file', 'path', 'object'] as const;

/** A child process is no resource to the hooks, so this stands for it in its one public event. */
class SpawnedProgram extends Resource {
  readonly kind = 'process';
  readonly subject: Subject;

  constructor(file: unknown) {
    super();
    this.subject = new Subject(builtin('node:path').basename(String(file)), stackToBlame());
  }
}

/** Subscribes to the event of this name, whoever emits it. */
export function onEveryDialect(name: string, handler: (event: DialectEvent) => void): void {
  if (name === 'spawn:call') {
    subscribe('child', {
      [name]: ({ file, args }) =>
        handler({ target: new SpawnedProgram(file), data: Array.isArray(args) ? [...args] : [] }),
    });
  } else if (name === 'listen:call') {
    subscribe('listener', {
      [name](listening) {
        const { target, event } = listening;
        if (target instanceof Resource && isProgramsOwn(listening)) handler({ target, data: event });
      },
    });
  } else {
    for (const topic of DIALECTS) subscribe(topic, { [name]: handler } as Handlers<typeof topic>);
  }
}
