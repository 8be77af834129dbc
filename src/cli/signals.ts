import { type ChildProcess, spawn } from 'node:child_process';

const RELAYED: readonly NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
    : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'];

/**
 * An idle `cat` in our process group. Ctrl-C reaches the whole group, the command included, and many programs take a
 * second one as an order to skip their clean-up. A signal does not say whom else it went to, but the witness dies of it.
 */
class Witness {
  readonly #cat = spawn('cat', { stdio: ['pipe', 'pipe', 'ignore'] });
  readonly #died = new Promise<boolean>((resolve) => {
    this.#cat.on('exit', (_code, signal) => resolve(signal !== null)).on('error', () => resolve(false));
    this.#cat.stdin?.on('error', () => {});
  });

  /** Whether a signal has hit the group. A witness answers once. */
  dismiss(): Promise<boolean> {
    this.#cat.stdin?.end();
    this.#cat.stdout?.resume();
    return this.#died;
  }
}

/** Keeps signals from ending `iosan run` before it has reported, and sees that the command gets each exactly once. */
export class SignalRelay {
  child: ChildProcess | undefined;
  /** The last signal that asked the run to end. */
  received: NodeJS.Signals | undefined;
  // A Windows console always signals every process that is attached to it.
  #witness = process.platform === 'win32' ? undefined : new Witness();

  constructor() {
    for (const signal of RELAYED) process.on(signal, () => void this.#relay(signal));
  }

  close(): void {
    void this.#witness?.dismiss();
    this.#witness = undefined;
  }

  async #relay(signal: NodeJS.Signals): Promise<void> {
    if (signal !== 'SIGUSR2') this.received = signal;
    const witness = this.#witness;
    if (witness === undefined) return;
    this.#witness = new Witness();
    if (!(await witness.dismiss())) this.child?.kill(signal);
  }
}
