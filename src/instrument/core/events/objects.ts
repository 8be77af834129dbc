import { Stack } from '../../../report/blame/stack.js';
import type { Masked } from '../dispatcher.js';
import { Call, CheckedObject, type PastCall } from '../resources/object-call.js';
import type { CommonEvents } from './common.js';

type AboutCall<Extra> = { target: CheckedObject; call: Call } & Extra;

/** What a result, or one part of it, should have been. */
export type Expected = 'pair' | 'triple' | 'count' | 'position' | 'error' | 'byte' | 'character';

/**
 * The events of readers and writers in the style of Go or Deno, in the order in which one call has them. What is rare has
 * an event of its own, so that a subscriber need not look at each write. An object's calls on itself have none.
 */
export interface ObjectEvents extends CommonEvents<CheckedObject> {
  /** The call uses the position, or the bytes, that the `earlier` one is still using. */
  'method:overlap': AboutCall<{ earlier: Call }>;
  'read:call': Call;
  'write:call': Call;
  /** The method has the caller's buffer, which the hook does not compare: it does that only for short, plain writes. */
  'write:lend': Call;
  'seek:call': Call;
  'close:call': Call;
  /** The method is about to run. Stress may set `passed` and `length`. */
  'method:call': Call;
  /** It has returned a thenable. Stress sets `mayChange` if it may replace the result. */
  'method:return': AboutCall<{ isPlainPromise: boolean; mayChange: boolean }>;
  /** The method's own `result` is known, and has not been decoded. Stress may replace it. */
  'method:settle': Call;
  /** The result does not have the shape that the object's dialect gives it. */
  'result:malformed': AboutCall<{ value: unknown; expected: Expected }>;
  /** The count in the result is no whole number from `least` to `most`. */
  'result:range': AboutCall<{ value: unknown; least: number; most: number }>;
  /** The result holds an `error`, which is not the end of the input. */
  'result:error': Call;
  /** The result has a `shortfall`. */
  'result:short': Call;
  /** The call was made on a closed object. */
  'result:closed': AboutCall<{ closedAt: Stack | undefined }>;
  'read:settle': Call;
  'write:settle': Call;
  'seek:settle': Call;
  'close:settle': Call;

  /** Something that no contract describes was done to the object, which may have been rewound or refilled. */
  'other:use': { target: CheckedObject };
  /** The program has taken a method whose calls cannot be seen. */
  'other:take': { target: CheckedObject; name: string };
  /** A method under no contract is about to get one argument. Stress may set `omitted`, the bytes to leave off its start. */
  'other:call': { target: CheckedObject; args: readonly unknown[]; omitted: number };
  'dispose:call': { target: CheckedObject };

  /** A write's buffer has changed. It comes from stress, which knows `by` whom, or from comparing it with a copy. */
  'buffer:change': AboutCall<{ change: string; by: 'writer' | 'caller' | 'either' }>;
  /** From stress: a method has touched its buffer after the call was over. The object may be gone by now. */
  'buffer:touch': {
    target: Masked;
    call: PastCall;
    /** Missing for a store, which is only seen afterwards. */
    usedAt: Stack | undefined;
    atExit: boolean;
  };
}
