import type { Finding, WaitStep } from './finding.js';

/** Streams that wait for each other, in the order in which data flows through them. */
export interface WaitChain {
  steps: WaitStep[];
  waitedMs: number;
  /** How many equal chains it stands for. */
  count: number;
  /** The test that made the cause. */
  test?: string;
}

/** A chain that was still waiting when its process ended. */
export interface OpenWait extends WaitChain {
  pid: number;
}

function placesOf(steps: readonly WaitStep[]): string {
  return JSON.stringify(steps.map(({ name, location, cause }) => [name, location?.file, location?.line, cause]));
}

/** Chains that differ only in their numbers become one, which is the oldest of them. The oldest chains come first. */
export function mergeChains<Chain extends WaitChain>(chains: readonly Chain[]): Chain[] {
  const merged = new Map<string, Chain>();
  for (const chain of chains.toSorted((one, other) => other.waitedMs - one.waitedMs)) {
    const states = chain.steps.map(({ state }) => state.replace(/\d[\d.,]*(?: (?:bytes?|[KMG]iB))?/g, '0'));
    const key = JSON.stringify([placesOf(chain.steps), states, chain.test]);
    const known = merged.get(key);
    if (known === undefined) merged.set(key, { ...chain });
    else known.count += chain.count;
  }
  return [...merged.values()];
}

/** Leaves out the chains that an error finding already has. */
export function unprovedWaits<Chain extends WaitChain>(
  chains: readonly Chain[],
  findings: readonly Finding[],
): Chain[] {
  const proved = new Set(findings.map(({ severity, chain }) => severity === 'error' && chain && placesOf(chain)));
  return chains.filter(({ steps }) => !proved.has(placesOf(steps)));
}
