import { builtin, textOf } from '../../../report/builtins.js';
import { ownValue, symbolNamed } from '../../core/reflect/fields.js';
import { PrivatePart } from './private-part.js';

/** The probe reads the constructor's text, since a real child would take a handle. */
export const CHILD_STATE = new PrivatePart('ChildProcess._handle.onexit', 'the ends of child processes', () => {
  const loaded = Reflect.get(process, 'moduleLoadList') as string[] | undefined;
  if (loaded?.includes('NativeModule child_process') === false) return true;
  const text = textOf(builtin('node:child_process').ChildProcess);
  return ['_handle.onexit', '_closesGot', '_closesNeeded'].every((field) => text.includes(field));
});

/** The object whose `onexit` Node calls just before it emits 'exit'. */
export function exitHandleOf({ _handle: handle }: Record<string, unknown>): object | undefined {
  return typeof ownValue(handle, 'onexit') === 'function' ? (handle as object) : undefined;
}

/** Node emits 'close' once the process and each of its pipes have reported. */
export function hasClosed(child: Record<string, unknown>): boolean {
  return child._closesGot === child._closesNeeded;
}

export function isStdioOfChild(stream: object): boolean {
  return symbolNamed(stream, 'kIsUsedAsStdio') !== undefined;
}
