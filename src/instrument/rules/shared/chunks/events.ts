import { FunctionRef } from '../../../../report/blame/function-ref.js';
import { Stack } from '../../../../report/blame/stack.js';
import type { Severity } from '../../../../report/grades.js';
import { channel } from '../../../core/dispatcher.js';
import { NodeStream } from '../../../core/resources/node-stream.js';

/** A buffer changed while a stream held it, and not by that stream's doing. */
export interface Reuse {
  bytes: Uint8Array;
  /** What changed, in words. */
  change: string;
  call: 'write' | 'push';
  /** A source made the chunk, so the fault is an implementer's and not the caller's. */
  fromSource: boolean;
  at: Stack | undefined;
  /** Where the same memory was handed over again. */
  again?: Stack;
  severity?: Severity;
}

/** An implementer changed a chunk that another consumer has too. */
export interface SharedChange {
  /** The stream that changed it. */
  target: NodeStream;
  method: FunctionRef;
  /** The method's name, and what changed, in words. */
  name: string;
  change: string;
  seenAt: SeenAt;
  at: Stack | undefined;
  /** A stream that is known to have the bytes too, and the one that gave them to several consumers. */
  other: NodeStream | undefined;
  source: NodeStream | undefined;
  /** False where the other consumers' code does not show whether they mind. */
  isSure: boolean;
}

/**
 * A change is only seen at the writer's next step. `later`: the method has returned, and its chunk came from the queue, so
 * the stack is that of some other call.
 */
export type SeenAt = 'callback' | 'push' | 'return' | 'later';

declare module '../../../core/events/topics.js' {
  interface Topics {
    chunk: { 'chunk:reuse': Reuse & { target: NodeStream }; 'chunk:modify': SharedChange };
  }
}

export const REUSE = channel('chunk', 'chunk:reuse');
export const MODIFY = channel('chunk', 'chunk:modify');
