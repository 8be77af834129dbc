import { saltOf } from './hash.js';

/** Names a stream or a call in a way that holds in the next run: the nth that came from this site. */
export interface Identity {
  readonly salt: number;
  readonly ordinal: number;
}

const taken = new Map<number, number>();

/** `site` comes from `callSite`, or is any fixed word. */
export function nextIdentity(site: string): Identity {
  const salt = saltOf(site);
  const ordinal = taken.get(salt) ?? 0;
  taken.set(salt, ordinal + 1);
  return { salt, ordinal };
}
