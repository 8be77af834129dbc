import type { Frame } from '../../../report/finding.js';
import type { ListenerRole } from '../../core/resources/listeners.js';
import { builtin } from '../../../report/builtins.js';
import { Stack } from '../../../report/blame/stack.js';
import { PrivatePart } from './private-part.js';

// Which scripts and functions of Node's add listeners, and what for. The base libraries are ports of these scripts.

/** Whether this frame of Node's or of a base library's is an `on()` or one of its kin, which only passes a listener on. */
export function isAddMethod(frame: Frame): boolean {
  return /(?:^|\.)(?:on|once|addListener|prependListener|prependOnceListener)$/.test(frame.function);
}

/** The role of a listener that this frame of Node's or of a base library's adds. `caller` is the next frame. */
export function roleInLibrary({ file, function: name }: Frame, caller: Frame | undefined): ListenerRole {
  // `events.on()` shares its helper with `events.once()`.
  if (name === 'eventTargetAgnosticAddListener') return caller?.function === 'addEventListener' ? 'library' : 'once';
  if (/end-of-stream(?:[\\/]index)?(?:\.js)?$/.test(file)) return 'finished';
  if (/streams[\\/]legacy(?:\.js)?$/.test(file) || /(?:^|\.)(?:pipe|pause)$/.test(name)) return 'pipe';
  // From Node 26 on, `pipe()` has no name.
  if (file === 'node:internal/streams/readable' && name === '<anonymous>') return 'pipe';
  if (/^node:.*readline/.test(file)) return 'readline';
  if (file === 'node:internal/child_process' || name === 'Socket' || name === 'Duplex') return 'upkeep';
  // The listener is the callback that the program gave to `end()`.
  return /(?:^|\.)end(?:Writable)?$/.test(name) ? 'program' : 'library';
}

export const LISTENER_ADDERS = new PrivatePart(
  'helper by which events.once() adds its listener',
  'waits made with events.once()',
  () => {
    const { once } = builtin('node:events');
    let isKnown = false;
    const note = (): void => {
      isKnown ||= Stack.now(4).find((frame) => roleInLibrary(frame, undefined) === 'once') !== undefined;
    };
    void once({ on: note, once: note } as never, 'probe');
    return isKnown;
  },
);
