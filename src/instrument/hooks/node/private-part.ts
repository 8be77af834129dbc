import { cannotCheck } from '../../core/outbox.js';

/** Something that Node does not document, and that some checks rely on. */
export class PrivatePart {
  /** As in `process.moduleLoadList`. */
  readonly name: string;
  /** What goes unchecked without it, as in `web streams`. */
  readonly neededFor: string;
  readonly #probe: () => boolean;
  #works: boolean | undefined = undefined;

  /** `probe` tries the part out. It must leave no trace that the program could see. */
  constructor(name: string, neededFor: string, probe: () => boolean) {
    this.name = name;
    this.neededFor = neededFor;
    this.#probe = probe;
  }

  /** Whether this Node has it. */
  get works(): boolean {
    try {
      return (this.#works ??= this.#probe());
    } catch {
      return (this.#works = false);
    }
  }

  /** Call it before the part is first used. If it is missing, the run says what is not checked. */
  need(): boolean {
    if (!this.works) cannotCheck(`${this.neededFor}, since Node ${process.version} has no usable ${this.name}.`);
    return this.works;
  }
}
