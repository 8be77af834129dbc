import { channel } from '../../core/dispatcher.js';
import type { CheckOptions, ContractKind } from '../../core/options/options.js';
import { classNameOf } from '../../core/reflect/fields.js';
import { stackToBlame } from '../../core/sampler.js';
import { Subject } from '../../core/subject.js';
import { type MethodKey, standardContracts, withContracts } from './contract-names.js';
import { Facade } from './facade.js';
import { checkMethodsInPlace } from './in-place.js';
import { ObjectMonitor } from './monitor.js';
import type { IsCalledBy } from './pending-calls.js';

/** The options of `checked()`, and those that only `@Checked()` sets. */
export interface ObjectOptions extends CheckOptions {
  inPlace?: boolean;
  /** The constructor of a subclass has yet to run, and may declare the first method. */
  unfinished?: boolean;
}

interface Checked {
  monitor: ObjectMonitor;
  facade: Facade | undefined;
}

const OPEN = channel('object', 'open:settle');

/** By the object and by its proxy. */
const checkedObjects = new WeakMap<object, Checked>();

/** Runs no getter: one that has a contract's name is taken for a method. */
function hasMethod(target: object, key: MethodKey): boolean {
  for (let owner: object | null = target; owner !== null; owner = Reflect.getPrototypeOf(owner)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(owner, key);
    if (descriptor !== undefined) return typeof (descriptor.value ?? descriptor.get) === 'function';
  }
  // A mock may be a proxy that makes its methods on demand.
  return typeof Reflect.get(target, key) === 'function';
}

function needNamedMethods(target: object, { methods = {}, inPlace }: ObjectOptions): void {
  const missing = inPlace ? undefined : Reflect.ownKeys(methods).find((key) => !hasMethod(target, key));
  if (missing === undefined) return;
  throw new TypeError(`iosan: the "methods" option names "${String(missing)}", but the object has no such method.`);
}

function start(target: object, options: ObjectOptions, isCalledBy: IsCalledBy): Checked | undefined {
  const kinds = new Set<ContractKind>();
  for (const [key, kind] of withContracts(standardContracts(), options.methods)) {
    if (hasMethod(target, key)) kinds.add(kind);
  }
  if (kinds.size === 0 && options.unfinished !== true) return undefined;
  const inPlace = options.inPlace === true && Object.isExtensible(target);
  const subject = new Subject(classNameOf(target) ?? 'Object', stackToBlame());
  const monitor = new ObjectMonitor(subject, { isSeekable: kinds.has('seek'), isInPlace: inPlace }, isCalledBy);
  monitor.apply(options);
  if (inPlace) checkMethodsInPlace(target, monitor);
  const checked = { monitor, facade: inPlace ? undefined : new Facade(target, monitor) };
  checkedObjects.set(target, checked).set(checked.facade?.proxy ?? target, checked);
  OPEN.emit({ target: monitor });
  return checked;
}

/** Checks a `go` or `count` object. Checking it again changes only the options that are given. */
export function checkObject(target: object, options: ObjectOptions, isCalledBy: IsCalledBy): object | undefined {
  needNamedMethods(target, options);
  let checked = checkedObjects.get(target);
  if (checked === undefined) {
    checked = start(target, options, isCalledBy);
  } else {
    const { monitor, facade } = checked;
    const added = Reflect.ownKeys(options.methods ?? {}).filter((key) => !monitor.covers(key));
    monitor.apply(options);
    if (facade === undefined) checkMethodsInPlace(target, monitor);
    else facade.rewrap(added);
  }
  return checked && (checked.facade?.proxy ?? target);
}
