import type { Finding } from './finding.js';

// What `iosan run` and the threads under it tell each other about single cuts and delays.

/** `view`: a chunk is handed out as a part of a larger ArrayBuffer. */
export type ChangeKind = 'cut' | 'delay' | 'view';

/** One thing that stress did to one stream. */
export interface Change {
  /** The same in each run with the same seed, whichever other changes are made. */
  id: string;
  kind: ChangeKind;
  stream: string;
  /** With `explain`: the finding that holds if the run fails. A later line with this id replaces it. */
  finding?: Finding;
}

export interface StressPlan {
  /** The file to which all threads append their changes, one JSON object a line. */
  log: string;
  /** Log every change. Default: the first of each kind on streams of one name. */
  logAll?: boolean;
  /** A JSON file with the ids of the only changes to make. */
  only?: string;
  /** Find the code that each change reaches. That is slow, so it is for a run with few changes. */
  explain?: boolean;
}

export const CHANGE_ID = /^[0-9a-f]{12}$/;
