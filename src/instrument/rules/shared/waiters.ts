import type { NodeStream } from '../../core/resources/node-stream.js';
import { type Status, strongest, type Waiter } from '../../core/resources/status.js';
import type { Endpoint } from '../../model/endpoint.js';
import { onlySetsFields } from '../../source/functions/effects.js';

// A stream may listen to itself, as in `this.on('finish', () => (this.finished = true))`. Nobody waits there. These
// functions may read such a listener's code, so ask them last.

export function waiterIn({ waiter, classListeners }: Status): Waiter {
  return classListeners?.every(({ text = '' }) => onlySetsFields(text) === true) === true ? 'none' : waiter;
}

export function waiterOfStream(stream: NodeStream): Waiter {
  const waiter = stream.waiter();
  return waiter === 'listener' ? waiterIn(stream.readStatus()) : waiter;
}

export function waiterOfAny(endpoints: readonly Endpoint[]): Waiter {
  return endpoints.reduce<Waiter>((found, { status }) => strongest(found, waiterIn(status)), 'none');
}
