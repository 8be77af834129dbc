import { ContractError } from '../../../report/contract-error.js';
import { INITIAL_MASK } from '../dispatcher.js';
import { Subject } from '../subject.js';

/** Which dialect a resource is of. */
export type ResourceKind = 'stream' | 'web' | 'file' | 'object' | 'process';

const NO_STATES: unknown[] = [];

let made = 0;

/** A stream, file or object that is being checked. Only the program's own object may keep it alive. */
export abstract class Resource {
  /** Higher for those that were made later. */
  readonly id = ++made;
  /** Which handlers want its events. See `Interest`. */
  mask = INITIAL_MASK;
  /** For `ResourceState` alone. */
  states = NO_STATES;
  /** It is watched only because it is linked to something that `checked()` was given, and gets no finding. */
  bystander = false;

  abstract get kind(): ResourceKind;
  /** Its name, where it was made, and its last calls. */
  abstract get subject(): Subject;

  /** How many there have been. */
  static get made(): number {
    return made;
  }

  /** Brings the subject's name up to date, before a finding or a status shows it. */
  update(): void {}

  /** In `throw` mode: fails the program's object with `error`. Says whether that was still possible. */
  fail(_error: ContractError): boolean {
    return false;
  }
}

let states = 0;

/** What one rule, or one part of the model, remembers of each resource. It is made on first use, and goes with the resource. */
export class ResourceState<State, Target extends Resource = Resource> {
  readonly #index = states++;
  readonly #make: (target: Target) => State;

  constructor(make: (target: Target) => State) {
    this.#make = make;
  }

  /** The state, if it has been made. */
  peek({ states: all }: Target): State | undefined {
    return this.#index < all.length ? (all[this.#index] as State | undefined) : undefined;
  }

  of(target: Target): State {
    return this.peek(target) ?? this.#add(target);
  }

  delete({ states: all }: Target): void {
    if (this.#index < all.length) all[this.#index] = undefined;
  }

  #add(target: Target): State {
    if (target.states === NO_STATES) target.states = [];
    const all = target.states;
    while (all.length <= this.#index) all.push(undefined);
    return (all[this.#index] = this.#make(target));
  }
}
