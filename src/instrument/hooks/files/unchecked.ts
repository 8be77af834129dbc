/**
 * Above 0 inside `readFileSync` and `writeFileSync` on a path. Those open, loop and close properly by themselves, and
 * module loading is made of them, so the calls that they make are neither checked nor cut.
 */
export const unchecked = { depth: 0 };

/** Those that Node has opened for a `writeFile` or `appendFile` of a string, where no call can break a rule. */
export const uncheckedDescriptors = new Set<number>();
