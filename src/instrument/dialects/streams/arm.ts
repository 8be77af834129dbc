import { originalOf, patchMethod } from '../patch.js';
import type { Method } from '../../model/method.js';
import type { Profile } from './families/profile.js';
import type { Monitor } from './monitor.js';
import { type Role, SLOTS } from './operation.js';
import { watchOperation } from './watch-operation.js';

// An implementer's methods may sit on the instance or on any prototype, and may be replaced at any time. So they are
// wrapped where they are, just before the library needs them.

const WRITE: Role = { name: '_write', slot: SLOTS.write, input: 'chunk' };
const WRITEV: Role = { name: '_writev', slot: SLOTS.write, input: 'list' };
const SHARED_ROLES: readonly Role[] = [
  WRITE,
  WRITEV,
  { name: '_final', slot: SLOTS.write, input: 'none' },
  { name: '_transform', slot: SLOTS.transform, input: 'chunk' },
  { name: '_flush', slot: SLOTS.transform, input: 'none' },
  { name: '_destroy', slot: SLOTS.destroy, input: 'none' },
];
const ROLES: Partial<Record<Profile['family'], readonly Role[]>> = {
  classic: [...SHARED_ROLES, { name: '_construct', slot: SLOTS.open, input: 'none' }],
  streamx: [
    ...SHARED_ROLES,
    { name: '_open', slot: SLOTS.open, input: 'none' },
    { name: '_read', slot: SLOTS.read, input: 'none' },
  ],
};

/** Functions that need no wrapper: ours, and those of Node and the libraries, which compare some by identity. */
const passive = new WeakSet<object>();

/** The object in the prototype chain of `start` that defines `name`. */
export function ownerOf(start: object, name: string): object | undefined {
  for (let link: object | null = start; link !== null; link = Reflect.getPrototypeOf(link)) {
    if (Object.hasOwn(link, name)) return link;
  }
  return undefined;
}

function ownMethod(owner: object, name: string): object | undefined {
  const value: unknown = Reflect.getOwnPropertyDescriptor(owner, name)?.value;
  return typeof value === 'function' ? value : undefined;
}

/** Of Node's own subclasses only the writes are followed, to know how long they hold a buffer. */
export function armClass({ family, library, native }: Profile): void {
  for (const role of ROLES[family] ?? []) {
    for (const prototype of role.input === 'none' ? [] : native) {
      patchMethod(prototype, role.name, (fn) => watchOperation({ ...role, fn, native: true }));
    }
    for (const prototype of [...library, ...native]) {
      const method = ownMethod(prototype, role.name);
      if (method !== undefined) passive.add(method);
    }
  }
}

export function arm(monitor: Monitor): void {
  const { stream } = monitor;
  for (const role of ROLES[monitor.profile.family] ?? []) {
    const method = stream[role.name];
    if (typeof method !== 'function' || passive.has(method)) continue;
    patchMethod(ownerOf(stream, role.name) ?? stream, role.name, (fn) =>
      watchOperation({ ...role, fn, native: false }),
    );
    const wrapper = stream[role.name];
    if (typeof wrapper === 'function') passive.add(wrapper);
  }
  monitor.armedWrite = stream._write;
  monitor.armedTransform = stream._transform;
}

/** The stream's method of this name, unless it is the library's or one of Node's own. */
export function implementersMethod({ stream, profile }: Monitor, name: string): Method | undefined {
  const owner = ownerOf(stream, name);
  const method = owner && ownMethod(owner, name);
  if (owner === undefined || method === undefined) return undefined;
  if (profile.library.includes(owner) || profile.native.includes(owner)) return undefined;
  return originalOf(method) ?? (method as Method);
}
