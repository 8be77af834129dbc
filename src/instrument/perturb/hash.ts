const RANGE = 2 ** 32;

/** A 32-bit hash of two numbers. */
export function mix(first: number, second: number): number {
  let value = Math.imul(first, 0x9e3779b1) + second + 1;
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}

/** Folders differ between machines and between runs, so what stands between `<` and `>` is left out. */
export function saltOf(site: string): number {
  const stable = site.replace(/<[^>]*>/g, '');
  let salt = 0;
  for (let index = 0; index < stable.length; index++) salt = mix(salt, stable.charCodeAt(index));
  return salt;
}

/** Whether `hash` is among the given share, from 0 to 1, of all hashes. */
export function isAmong(hash: number, share: number): boolean {
  return hash / RANGE < share;
}
