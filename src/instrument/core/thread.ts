/** A worker has a stub for `process.abort`. Asking `node:worker_threads` would load it into every program. */
export const isMainThread = !('disabled' in process.abort);
