/** Something that the user gave cannot be used. The message names it and the cause. */
export class UsageError extends Error {}

/** The cause of a failure in a few words. A system error loses its call and path, which the caller words better. */
export function causeOf(error: unknown): string {
  const { message, syscall } = Object(error) as NodeJS.ErrnoException;
  if (typeof message !== 'string') return typeof error === 'string' ? error : `it threw a ${typeof error}`;
  return syscall === undefined ? message : (message.split(`, ${syscall}`)[0] as string);
}
