import { type Handlers, subscribe } from '../../../core/dispatcher.js';
import { NodeStream } from '../../../core/resources/node-stream.js';
import { endpointOf } from '../../../model/endpoint.js';
import { PUSHES, WRITES } from './held-write.js';
import { isShared, noteConsumers } from './modifications.js';
import { holdQueuedRead, READS, verifyConsumed } from './reads.js';
import {
  abandonChunks,
  afterCallback,
  afterDispatch,
  beforeDispatch,
  beforePush,
  beforeWrite,
  handOverQueuedWrites,
  holdQueuedWrite,
} from './writes.js';

let isFollowing = false;
let followsShared = false;

function followPipes(source: NodeStream): void {
  for (const { to } of endpointOf(source)?.outputs ?? []) if (to.monitor !== undefined) WRITES.turnOn(to.monitor);
}

/** Starts to follow the buffers that Node streams hold. Two rules need that, and each hears of its own `chunk` event. */
export function followChunks(): Handlers<'stream'> {
  if (isFollowing) return {};
  isFollowing = true;
  return {
    'write:lend': ({ target }) => WRITES.turnOn(target),
    'write:call': WRITES.gate(beforeWrite),
    'write:queue': ({ target, data }) => holdQueuedWrite(target, data),
    'write:release': ({ target }) => handOverQueuedWrites(target),
    'operation:call': WRITES.gate(({ target, operation, chunks }) => {
      for (const chunk of chunks) beforeDispatch(target, operation, chunk);
    }),
    'operation:return'({ target, operation, data, threw }) {
      if (threw) abandonChunks(target, operation);
      else afterDispatch(target, operation, data);
    },
    'operation:settle': WRITES.gate(({ target, operation }) => afterCallback(target, operation)),
    'push:call': PUSHES.gate(({ target, data }) => beforePush(target, data)),
    'push:queue': ({ target, data, queued, added }) => holdQueuedRead(target, data, queued, added),
    'read:share': ({ target, data }) => {
      if (!noteConsumers(target, data) || followsShared) return;
      followsShared = true;
      // A shared chunk may go on through lone pipes, where no write of it looks lent.
      subscribe('stream', {
        'read:settle': ({ target: source, data: chunk }) => isShared(chunk) && followPipes(source),
      });
    },
    'read:settle': READS.gate(({ target }) => verifyConsumed(target)),
  };
}
