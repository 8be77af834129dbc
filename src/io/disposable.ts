/// <reference lib="esnext.disposable" preserve="true" />

import type { Awaitable, Closer, Err } from './contracts.js';
import { ErrClosed } from './errors.js';

/** A closer that works with `await using`. */
export abstract class DisposableCloser implements Closer, AsyncDisposable {
  abstract close(): Awaitable<Err>;

  /** Closes, and throws the error, since nobody is there to look at a result. Having been closed before is fine. */
  async [Symbol.asyncDispose](): Promise<void> {
    const err = await this.close();
    if (err !== null && err !== ErrClosed) throw err;
  }
}
