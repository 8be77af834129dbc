import type { Suspect } from '../../report/blame/blame.js';
import { Stack } from '../../report/blame/stack.js';
import type { TimelineEntry, WaitStep } from '../../report/finding.js';
import type { Party, Severity } from '../../report/grades.js';
import type { RuleId } from '../../report/rule-ids.js';

/** What a rule has found, before it is given its line and becomes a finding. */
export interface Violation {
  rule: RuleId;
  /** The call, what came back and what was due, with real numbers and none of the user's data. */
  message: string;
  /** Default: the catalogue's. */
  severity?: Severity;
  /** Default: the catalogue's, or `caller` where that says either. */
  party?: Party;
  /** Where the line to fix may be, best first. Where the subject was made is tried last. */
  blame: readonly Suspect[];
  /** By label, in the order to show them. Where the subject was made is added. If two calls collided, the one that is not blamed comes last. */
  stacks?: Readonly<Record<string, Stack | undefined>>;
  /**
   * The timeline entry that broke the contract: the last with this name, or with these fields. Leave it out unless that
   * is sure to be the one: the fault may be in an earlier call, in one that is not noted yet, or in none.
   */
  call?: string | Partial<TimelineEntry>;
  /** Set when it is judged long after the fact, at exit or on collection. */
  late?: boolean;
  /** The next step. Default: the catalogue's. */
  advice?: string;
  /** For a hang: the streams that wait. It is called only for a new finding. */
  chain?: () => WaitStep[];
  /** Default: 1. */
  count?: number;
}
