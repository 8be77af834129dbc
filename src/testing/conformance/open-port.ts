import type { FileHandle } from 'node:fs/promises';
import type { CheckOptions, ContractKind } from '../../instrument/core/options/options.js';
import { CONTRACT_KINDS, type MethodKey } from '../../instrument/hooks/objects/contract-names.js';
import { withDeclarations } from '../../instrument/hooks/objects/declarations.js';
import { engine } from '../../instrument/setup/shared-engine.js';
import { fromNodeReadable, fromNodeWritable } from '../../io/adapters/node.js';
import { fromWebReadable, fromWebWritable } from '../../io/adapters/web.js';
import { type MethodNames, Port } from './port.js';
import type { Trial, TrialOptions } from './trial.js';

export interface ConformanceOptions extends TrialOptions, Pick<CheckOptions, 'dialect' | 'methods'> {}

export type Side = 'read' | 'write';

/** Fixed, so that a test that fails once fails every time. */
const SEED = 1;

const SPELLINGS: readonly ((kind: ContractKind) => string)[] = [
  (kind) => kind,
  (kind) => `${kind}Sync`,
  (kind) => kind.charAt(0).toUpperCase() + kind.slice(1),
];

function offers(object: unknown, ...names: MethodKey[]): boolean {
  return names.every((name) => typeof Reflect.get(Object(object) as object, name) === 'function');
}

/** Each set of names under which `object` reads or writes, such as `read` and `readSync`. */
function spellingsOf(object: object, side: Side, methods: CheckOptions['methods'] = {}): MethodNames[] {
  const declared = (kind: ContractKind): MethodKey | undefined =>
    Reflect.ownKeys(methods).find((key) => methods[key] === kind);
  const spellings = [...SPELLINGS, declared];
  const nameOf = (spell: (typeof spellings)[number], kind: ContractKind): MethodKey | undefined => {
    const name = spell(kind);
    return name !== undefined && offers(object, name) && (methods[name] ?? kind) === kind ? name : undefined;
  };
  // A declared read beside a standard one may be a peek, which would never reach the end.
  const standard = SPELLINGS.filter((spell) => nameOf(spell, side) ?? nameOf(spell, `${side}At`));
  const found = standard.some((spell) => nameOf(spell, side)) || declared(side) === undefined ? standard : [];
  const used = found.length === 0 && (declared(side) ?? declared(`${side}At`)) !== undefined ? [declared] : found;
  return used.map((first) => {
    const names: MethodNames = {};
    for (const kind of CONTRACT_KINDS) {
      names[kind] = [first, ...spellings].map((spell) => nameOf(spell, kind)).find((name) => name !== undefined);
    }
    return names;
  });
}

function fileAdapter(file: FileHandle): object {
  return {
    read: async (p: Uint8Array) => (p.length === 0 ? 0 : (await file.read(p, 0, p.length, null)).bytesRead || null),
    write: async (p: Uint8Array) => (await file.write(p)).bytesWritten,
    close: () => file.close(),
  };
}

/** How to make a reader or writer of a stream or file. `undefined` for any other object. */
function adapterFor(object: object, side: Side): ((object: never) => object) | undefined {
  if (offers(object, 'createReadStream', 'readv')) return fileAdapter;
  if (side === 'read') {
    if (offers(object, 'getReader')) return fromWebReadable;
    return offers(object, 'on', 'pipe', 'read') ? fromNodeReadable : undefined;
  }
  if (offers(object, 'getWriter')) return fromWebWritable;
  return offers(object, 'on', 'write', 'end') ? fromNodeWritable : undefined;
}

/** Makes the objects of one conformance test, and puts each under the checks. */
export class PortMaker {
  /** How many sets of method names the objects have. It is known once the first has been made. */
  spellings = 1;
  spelling = 0;
  readonly #side: Side;
  readonly #make: () => unknown;
  readonly #blamed: unknown;
  readonly #options: ConformanceOptions;

  /** @param blamed The user's function, for findings that have no better line. */
  constructor(side: Side, make: () => unknown, blamed: unknown, options: ConformanceOptions) {
    this.#side = side;
    this.#make = make;
    this.#blamed = blamed;
    this.#options = options;
  }

  /** @param stressed Gives a `go` or `count` object stand-in buffers that are scribbled on after each call. */
  async open(trial: Trial, stressed = false): Promise<Port> {
    const side = this.#side;
    trial.suspects = [undefined, this.#blamed];
    const made = await trial.step('make()', this.#make());
    if (Object(made) !== made)
      throw new TypeError(
        `iosan: make() must give a ${side === 'read' ? 'reader' : 'writer'}, not ${made === null ? 'null' : typeof made}.`,
      );
    const original = made as object;
    // A web TransformStream has a stream for each side.
    const half: unknown = Reflect.get(original, side === 'read' ? 'readable' : 'writable');
    const object =
      offers(half, side === 'read' ? 'getReader' : 'getWriter') && !offers(original, side)
        ? (half as object)
        : original;
    const { name, dialect, methods } = withDeclarations(object, this.#options);
    const adapt = adapterFor(object, side);
    const stress = stressed && adapt === undefined && { seed: SEED };
    const checked = engine().check(object, { name, dialect, methods, stress, mode: 'record', sink: trial.sink });
    trial.name = name ?? (object.constructor as { name?: string } | undefined)?.name ?? trial.name;
    if (adapt === undefined) return this.#directPort(trial, original, checked, spellingsOf(object, side, methods));

    const adapter = adapt(checked as never);
    trial.suspects[0] = Reflect.get(object, `_${side}`);
    trial.onHang = () => (offers(object, 'on') ? engine().auditStream(object) : engine().auditWebStream(object));
    trial.onAbandon = () =>
      offers(object, 'destroy')
        ? (object as { destroy(): unknown }).destroy()
        : (adapter as { close(): unknown }).close();
    return new Port(trial, original, adapter, { [side]: side, close: 'close' }, false);
  }

  #directPort(trial: Trial, original: object, checked: object, spellings: MethodNames[]): Port {
    const names = spellings[this.spelling];
    if (names === undefined) {
      throw new TypeError(
        `iosan: make() gave an object with no ${this.#side} or ${this.#side}At method, in any spelling.`,
      );
    }
    this.spellings = spellings.length;
    const { close } = names;
    trial.onAbandon = () => close && (Reflect.get(original, close) as () => unknown).call(original);
    return new Port(trial, original, checked, names, true);
  }
}
