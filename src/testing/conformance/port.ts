import type { ContractKind } from '../../instrument/core/options/options.js';
import type { MethodKey } from '../../instrument/hooks/objects/contract-names.js';
import { meansEnd } from '../../instrument/core/resources/go-errors.js';
import type { Trial } from './trial.js';

export type MethodNames = Partial<Record<ContractKind, MethodKey>>;
type Methods = Record<MethodKey, ((...args: unknown[]) => unknown) | undefined>;

/** The result of a call, whatever the dialect. */
export interface Answer {
  /** The call, as a message words it. */
  label: string;
  /** The count, position or byte. */
  n: number;
  end: boolean;
  /** Set if the call failed. */
  failure?: { error: unknown };
}

function labelOf(name: MethodKey, args: readonly unknown[], kind: ContractKind): string {
  const shown = args.flatMap((arg) => {
    if (ArrayBuffer.isView(arg)) return `${arg.byteLength} ${arg.byteLength === 1 ? 'byte' : 'bytes'}`;
    return typeof arg === 'number' && kind !== 'writeByte' ? arg : [];
  });
  return `${String(name)}(${shown.join(', ')})`;
}

/** The calls of a conformance test on one object, in one way for every dialect. */
export class Port {
  /** The object as `make` gave it. */
  readonly original: object;
  /** Whether it is a `go` or `count` object, and no stream or file behind an adapter. */
  readonly direct: boolean;
  /** Whether its results have been tuples. */
  isGo = false;
  /** The method to blame. Default: the one that was called last. */
  suspect: ContractKind | undefined = undefined;
  readonly trial: Trial;
  readonly #object: Methods;
  readonly #names: MethodNames;

  constructor(trial: Trial, original: object, object: object, names: MethodNames, direct: boolean) {
    this.trial = trial;
    this.original = original;
    this.direct = direct;
    this.#object = object as Methods;
    this.#names = names;
  }

  has(kind: ContractKind): boolean {
    return this.#names[kind] !== undefined;
  }

  /** Makes a call that may fail. */
  async attempt(kind: ContractKind, ...args: unknown[]): Promise<Answer> {
    const name = this.#names[kind] as MethodKey;
    const label = labelOf(name, args, kind);
    if (this.direct) this.trial.suspects[0] = this.#method(this.#names[this.suspect ?? kind] as MethodKey);
    const outcome = (async () => this.#object[name]?.(...args))().then(
      (result) => this.#answer(label, kind, result),
      (error: unknown): Answer => ({ label, n: 0, end: false, failure: { error } }),
    );
    return this.trial.step(label, outcome);
  }

  /** Makes a call that a correct object has no reason to fail. */
  async call(kind: ContractKind, ...args: unknown[]): Promise<Answer> {
    const answer = await this.attempt(kind, ...args);
    if (answer.failure === undefined) return answer;
    const { error } = answer.failure;
    const { code, name } = Object(error) as { code?: unknown; name?: unknown };
    const word = [code, name].find((one) => typeof one === 'string') ?? 'an error';
    const rule = kind === 'seek' ? 'bad-seek' : 'invalid-result';
    return this.trial.fail(rule, `${answer.label} failed with ${word}. Success was due.`, error);
  }

  async close(): Promise<void> {
    this.trial.onAbandon = undefined;
    if (this.has('close')) await this.call('close');
  }

  /** From the prototype first: `@Checked()` gives an instance wrappers of its own. */
  #method(name: MethodKey): unknown {
    const own = Object.prototype.propertyIsEnumerable.call(this.original, name);
    const inherited = (Reflect.getPrototypeOf(this.original) as Methods | null)?.[name];
    return (own ? undefined : inherited) ?? (this.original as Methods)[name];
  }

  #answer(label: string, kind: ContractKind, result: unknown): Answer {
    const tuple = Array.isArray(result) ? (result as unknown[]) : undefined;
    const bareError =
      (kind === 'close' || kind === 'writeByte') && typeof (Object(result) as Error).message === 'string';
    const error = tuple === undefined ? (bareError ? result : undefined) : (tuple.at(-1) ?? undefined);
    const reads = kind.startsWith('read') && kind !== 'readFrom';
    const end = reads && (result === null || meansEnd(error));
    this.isGo ||= tuple !== undefined;
    const count = tuple === undefined ? result : tuple[0];
    const n = typeof count === 'number' || typeof count === 'bigint' ? Number(count) : 0;
    return { label, n, end, ...(error !== undefined && !end && { failure: { error } }) };
  }
}
