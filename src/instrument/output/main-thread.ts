import { builtin } from '../../report/builtins.js';

const CHANNEL = 'iosan:exit-code';

/** From a worker: asks the main thread to end the process with `code`. The worker's own exit code stays as it is. */
export function askForExitCode(code: number): void {
  const channel = new (builtin('node:worker_threads').BroadcastChannel)(CHANNEL);
  channel.postMessage(code);
  channel.close();
}

/** In the main thread: listens from the first worker on. The function that it gives lists the codes asked for. */
export function listenToWorkers(): () => number[] {
  const codes = new Set<number>();
  let drain: (() => void) | undefined;
  builtin('node:diagnostics_channel').subscribe('worker_threads', () => {
    if (drain !== undefined) return;
    const { BroadcastChannel, receiveMessageOnPort } = builtin('node:worker_threads');
    const channel = new BroadcastChannel(CHANNEL);
    channel.onmessage = (event) => codes.add((event as { data: number }).data);
    channel.unref();
    // At exit the event loop delivers nothing more.
    drain = () => {
      for (let next; (next = receiveMessageOnPort(channel as never)) !== undefined;) codes.add(next.message as number);
    };
  });
  return () => {
    drain?.();
    return [...codes];
  };
}
