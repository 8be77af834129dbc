import { isUserFrame } from '../../report/blame/origin.js';
import type { Stack } from '../../report/blame/stack.js';
import { textOf } from '../../report/builtins.js';
import type { Frame } from '../../report/finding.js';
import { ownValue } from './reflect/fields.js';

// An object is first seen in the constructor of its base class, so its stack begins with the `super()` calls.

const RUNS_CODE = /^function\b|\bconstructor\s*\(/;

const byPrototype = new WeakMap<object, readonly string[]>();

function namesFrom(prototype: object | null): readonly string[] {
  if (prototype === null) return [];
  let names = byPrototype.get(prototype);
  if (names !== undefined) return names;
  names = namesFrom(Reflect.getPrototypeOf(prototype));
  const constructor = ownValue(prototype, 'constructor');
  const name = ownValue(constructor, 'name');
  if (typeof name === 'string' && name !== '') names = [...names, name];
  else if (typeof constructor === 'function' && RUNS_CODE.test(textOf(constructor))) names = [...names, ''];
  byPrototype.set(prototype, names);
  return names;
}

/** The names of an object's constructors, base class first. An anonymous one is the empty string. */
export function constructorsOf(object: object): readonly string[] {
  return namesFrom(Reflect.getPrototypeOf(object));
}

/** The line with `new`: the first of the program's frames past the object's own constructors. */
export function madeAt(created: Stack | undefined, constructors: readonly string[]): Frame | undefined {
  const frames = created?.frames.filter(isUserFrame) ?? [];
  let next = 0;
  for (const name of constructors) {
    const at = name === '' ? next : frames.findIndex((frame, index) => index >= next && frame.function === name);
    if (at === -1) continue;
    next = at + 1;
    // A constructor that is called without `new` calls itself.
    while (frames[next]?.function === name) next++;
  }
  return frames[next] ?? frames.at(-1);
}
