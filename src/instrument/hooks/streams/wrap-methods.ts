import type { Role } from '../../core/resources/operation.js';
import { ownerOf, ownValue } from '../../core/reflect/fields.js';
import { patchMethod } from '../../core/reflect/patch.js';
import type { Profile } from './families/profile.js';
import type { StreamMonitor } from './monitor.js';
import { watchOperation } from './watch-operation.js';

// An implementer's methods may sit on the instance or on any prototype, and may be replaced at any time. So they are
// wrapped where they are, just before the library needs them.

const WRITE: Role = { name: '_write', role: 'write', input: 'chunk' };
const WRITEV: Role = { name: '_writev', role: 'write', input: 'list' };
const SHARED_ROLES: readonly Role[] = [
  WRITE,
  WRITEV,
  { name: '_final', role: 'write', input: 'none' },
  { name: '_transform', role: 'transform', input: 'chunk' },
  { name: '_flush', role: 'transform', input: 'none' },
  { name: '_destroy', role: 'close', input: 'none' },
];
const ROLES: Partial<Record<Profile['family'], readonly Role[]>> = {
  classic: [...SHARED_ROLES, { name: '_construct', role: 'open', input: 'none' }],
  streamx: [
    ...SHARED_ROLES,
    { name: '_open', role: 'open', input: 'none' },
    { name: '_read', role: 'read', input: 'none' },
  ],
};

/** Functions that need no wrapper: ours, and those of Node and the libraries, which compare some by identity. */
const passive = new WeakSet<object>();

/** Of Node's own subclasses only the writes are followed, to know how long they hold a buffer. */
export function wrapClassMethods({ family, library, native }: Profile): void {
  for (const role of ROLES[family] ?? []) {
    for (const prototype of role.input === 'none' ? [] : native) {
      patchMethod(prototype, role.name, (fn) => watchOperation({ ...role, fn, native: true }));
    }
    for (const prototype of [...library, ...native]) {
      const method = ownValue(prototype, role.name);
      if (typeof method === 'function') passive.add(method);
    }
  }
}

export function wrapMethods(monitor: StreamMonitor): void {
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
  monitor.wrappedWrite = stream._write;
  monitor.wrappedTransform = stream._transform;
}
