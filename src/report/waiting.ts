import type { WaitStep } from './finding.js';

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
