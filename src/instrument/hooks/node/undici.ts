import { originOf } from '../../../report/blame/origin.js';
import type { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import type { Frame } from '../../../report/finding.js';
import { guard } from '../../core/guard.js';
import { ownValue } from '../../core/reflect/fields.js';
import { binding } from './binding.js';
import { PrivatePart } from './private-part.js';

// undici, which is also Node's `fetch`, tells of each request on diagnostics channels. It makes the stream of a body
// just after it has told of the headers.

const CHANNELS = ['create', 'headers', 'trailers', 'error'] as const;
/** The function of undici's that sends the request of a `fetch`. */
const SENDER = 'httpNetworkFetch';

export const UNDICI_MODULE = 'internal/deps/undici/undici';
/** The caller of `fetch` is below some twenty frames of undici's. */
export const FETCH_STACK_DEPTH = 36;
/** undici cancels the body of a response that is garbage-collected, and gives this reason. */
export const COLLECTED_REASON = 'Response object has been garbage collected';

export interface UndiciMessage {
  request: { origin?: unknown; method?: string; path?: string; headers?: string | unknown[] };
  response?: { statusCode: number };
  error?: unknown;
}

/** Only a request would show the channels at work, so the probe looks for their names in Node's copy of undici. */
export const FETCH_CHANNELS = new PrivatePart('diagnostics channels of fetch', 'unread bodies of fetch', () => {
  let source: unknown;
  try {
    source = ownValue(binding('natives'), UNDICI_MODULE);
  } catch {
    // The permission model hides Node's source.
  }
  if (typeof source !== 'string') return process.versions.undici !== undefined;
  return [SENDER, ...CHANNELS.map((name) => `undici:request:${name}`)].every((name) => source.includes(name));
});

export function onRequests(listeners: Record<(typeof CHANNELS)[number], (message: UndiciMessage) => unknown>): void {
  const { subscribe } = builtin('node:diagnostics_channel');
  for (const name of CHANNELS)
    subscribe(`undici:request:${name}`, guard(listeners[name] as (message: unknown) => unknown));
}

/** Only `fetch` sends this header. */
export function isFromFetch({ request }: UndiciMessage): boolean {
  return request.headers?.includes('sec-fetch-mode') === true;
}

/** Finds the call of `fetch` in the stack of a request. A request that was made in another way gives nothing. */
export function fetchCallIn({ frames }: Stack): { caller: Frame | undefined } | undefined {
  const library = frames.find((frame) => frame.function === SENDER)?.file;
  if (library === undefined) return undefined;
  const { package: name } = originOf(library);
  const caller = frames.find(({ file }) => {
    const origin = originOf(file);
    return origin.kind === 'user' && file !== library && (name === undefined || origin.package !== name);
  });
  return { caller };
}
