import type { Emitter } from '../../core/resources/listeners.js';
import { Subject } from '../../core/subject.js';
import { checkLateListener } from '../../rules/missed-event/waits.js';
import type { AnyStream, Listener } from './emitter.js';
import { hasListener, listeningOf } from './listening.js';

function pastEventsOf(child: AnyStream): string[] {
  if (child.exitCode === null && child.signalCode === null) return [];
  // Node emits 'close' once the process and each of its pipes have reported.
  return child._closesGot === child._closesNeeded ? ['exit', 'close'] : ['exit'];
}

/** A listener for 'exit' or 'close' is being added to a child process. */
export function beforeChildListener(child: AnyStream, event: string, entry: Listener): void {
  if (!pastEventsOf(child).includes(event)) return;
  const emitter: Emitter = {
    describe: () => new Subject('ChildProcess', undefined),
    pastEvents: () => pastEventsOf(child),
    hasListener: (name, other) => hasListener(child, name, other),
  };
  checkLateListener(emitter, listeningOf(event, entry));
}
