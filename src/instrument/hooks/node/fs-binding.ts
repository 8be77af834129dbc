import { binding } from './binding.js';
import { PrivatePart } from './private-part.js';

/** The native functions that hand file work to the thread pool. The permission model hides them. */
export const FS_BINDING = new PrivatePart("process.binding('fs')", 'file calls that start late', () => {
  const { open, kUsePromises } = binding('fs') as Record<string, unknown>;
  return typeof open === 'function' && typeof kUsePromises === 'symbol';
});
