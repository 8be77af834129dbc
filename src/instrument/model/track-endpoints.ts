import type { Handlers } from '../core/dispatcher.js';
import { markChanged, markClosed, WANTS_CHANGE } from './changes.js';
import { endpointOf } from './endpoint.js';
import { watchForHangs } from './hang-watch.js';
import { addConnection, linkCall } from './links.js';

/** Keeps the endpoints and their links up to date. */
export function trackEndpoints(): Handlers<'monitor'> {
  watchForHangs();
  return {
    'state:change': WANTS_CHANGE.gate(({ target }) => {
      // This is what keeps a busy server's messages out of the model.
      if (target.completesByItself && endpointOf(target) === undefined) WANTS_CHANGE.turnOff(target);
      else markChanged(target);
    }),
    'state:block': ({ target }) => markChanged(target),
    'state:close': ({ target }) => markClosed(target),
    'link:connect': addConnection,
    'link:call': linkCall,
  };
}
