import 'reflect-metadata';
import { isEnabled } from './instrument/setup/api.js';
import type { CheckOptions, ContractKind } from './instrument/core/options/options.js';
import type { ObjectOptions } from './instrument/hooks/objects/check-object.js';
import { type MethodKey, needContractKind } from './instrument/hooks/objects/contract-names.js';
import { DECLARATIONS, withDeclarations } from './instrument/hooks/objects/declarations.js';
import { engineIfPossible } from './instrument/setup/host.js';

export type { CheckOptions, ContractKind };

type Class = abstract new (...args: never[]) => object;

/** Works as a standard decorator and under `experimentalDecorators`. */
export type CheckedDecorator = <Target extends Class>(target: Target, context?: ClassDecoratorContext) => Target;

/** Works as a standard decorator and under `experimentalDecorators`, on a method or on a field that holds one. */
export interface ContractDecorator {
  (value: unknown, context: ClassMethodDecoratorContext | ClassFieldDecoratorContext): void;
  (prototype: object, name: string | symbol, descriptor?: PropertyDescriptor): void;
}

const checkedInstances = new WeakSet<object>();

function checkInstance(instance: object, options: ObjectOptions): object {
  checkedInstances.add(instance);
  return engineIfPossible()?.check(instance, withDeclarations(instance, { ...options, inPlace: true })) ?? instance;
}

function checkingClass<Target extends Class>(target: Target, options: CheckOptions): Target {
  const replacement: Target = new Proxy(target, {
    construct: (_target, args, newTarget) =>
      checkInstance(Reflect.construct(target, args, newTarget) as object, {
        ...options,
        unfinished: newTarget !== replacement,
      }),
  });
  Reflect.defineProperty(target.prototype as object, 'constructor', { value: replacement });
  // Metadata goes by identity, and dependency injection reads it from the class that the program sees.
  for (const key of Reflect.getOwnMetadataKeys(target)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, target), replacement);
  }
  return replacement;
}

/**
 * Checks every instance of a class and of its subclasses, as `checked(instance, options)` would. If checking is off
 * when the class is defined, and `options` gives no `mode`, the class is left as it is.
 */
export function Checked(options: CheckOptions = {}): CheckedDecorator {
  if (typeof options === 'function') throw new TypeError('iosan: write @Checked(), with the parentheses.');
  return (target, context) => {
    if (typeof target !== 'function' || (context !== undefined && context.kind !== 'class')) {
      throw new TypeError('iosan: @Checked() goes on a class. Use @Contract(kind) on a method.');
    }
    return options.mode !== undefined || isEnabled() ? checkingClass(target, options) : target;
  };
}

function declare(prototype: object, name: MethodKey, kind: ContractKind): void {
  const declared = Reflect.getMetadata(DECLARATIONS, prototype) as CheckOptions['methods'];
  if (declared?.[name] !== kind) Reflect.defineMetadata(DECLARATIONS, { ...declared, [name]: kind }, prototype);
}

function misplaced(name: unknown): TypeError {
  return new TypeError(`iosan: @Contract() goes on a public instance method, which "${String(name)}" is not.`);
}

/**
 * Puts a method of any name under a contract, for `@Checked()`, `checked()` and the conformance tests. Subclasses
 * inherit the declaration. The method itself is never changed.
 */
export function Contract(kind: ContractKind): ContractDecorator {
  needContractKind(kind, 'the argument of @Contract()');
  return (target: unknown, where?: MethodKey | DecoratorContext): void => {
    if (typeof where !== 'object') {
      if (typeof target === 'function' || where === undefined) throw misplaced(where ?? (target as Class).name);
      return declare(target as object, where, kind);
    }
    if ((where.kind !== 'method' && where.kind !== 'field') || where.static || where.private)
      throw misplaced(where.name);
    // A standard decorator never sees its class, only the instances.
    where.addInitializer(function (this: unknown) {
      const instance = this as object;
      declare(Reflect.getPrototypeOf(instance) as object, where.name, kind);
      if (checkedInstances.has(instance)) checkInstance(instance, {});
    });
  };
}
