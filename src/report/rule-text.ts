import type { Party, Severity } from './grades.js';

/** What a user notices, as a heading. Node's own streams and files come first. */
export const SYMPTOMS = {
  'cut-short': 'Output is cut short',
  hang: 'The program hangs',
  corrupt: 'Data is corrupt',
  'stray-error': 'An error comes out of nowhere',
  leak: 'Memory or descriptors run out',
  'own-object': 'A reader or writer in the style of Go or Deno misbehaves',
} as const;

export type Symptom = keyof typeof SYMPTOMS;

/**
 * What tells two faults apart that are blamed on one line. `second-call`: the fault takes two calls, and either may be the
 * wrong one. `cut-off`: one call, such as `process.exit()`, cuts off many streams and files.
 */
export type OtherSideKind = 'second-call' | 'cut-off';

/** What is said of a rule, be it ours or a plugin's. */
export interface RuleText {
  party: Party | 'either';
  /** The usual severity. `detail` says when a finding gets the other one. */
  severity: Severity;
  otherSide?: OtherSideKind;
  summary: string;
  detail: string;
  /** The next step, printed under every finding that has no `advice` of its own. */
  fix: string;
}

export interface Rule extends RuleText {
  symptom: Symptom;
}
