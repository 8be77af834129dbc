import { PrivatePart } from './private-part.js';

/** One of Node's native modules. Throws where the runtime has none such, or the permission model denies it. */
export function binding(name: string): unknown {
  const before = Reflect.getOwnPropertyDescriptor(process, 'noDeprecation');
  // Under --pending-deprecation the program would get a warning that it did not cause.
  Reflect.defineProperty(process, 'noDeprecation', { value: true, configurable: true });
  try {
    return (Reflect.get(process, 'binding') as (name: string) => unknown)(name);
  } finally {
    if (before === undefined) Reflect.deleteProperty(process, 'noDeprecation');
    else Reflect.defineProperty(process, 'noDeprecation', before);
  }
}

/** Each caller of `binding` says for itself what it cannot do without this. */
export const PROCESS_BINDING = new PrivatePart(
  'process.binding',
  'stress on the network, and on the timing of file calls',
  () => typeof binding('fs') === 'object',
);
