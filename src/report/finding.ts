import type { Party, Severity } from './grades.js';
import type { RuleId } from './rules.js';

export type { Party, Severity };

export interface Frame {
  function: string;
  /** Relative to the working folder, with forward slashes. Node's own files start with `node:`. */
  file: string;
  line: number;
  column: number;
  /** Names the line by its text, so that a baseline knows it after it has moved. Missing where there is no source. */
  key?: string;
}

/** The call that the blamed one collided with: the other access of a race, or the `end()` before a late write. */
export interface OtherSide extends Frame {
  /** What a baseline knows it by. */
  identity: string;
}

export interface Location {
  file: string;
  line: number;
  column: number;
  /** Set when the file is in a dependency. */
  package?: string;
}

export interface FindingStack {
  label: string;
  frames: Frame[];
}

/** One of the last calls on a subject. It holds sizes and outcomes, never data. */
export interface TimelineEntry {
  call: string;
  size?: number;
  result?: number | string;
  /** Marks the call that broke the contract. */
  broke?: true;
}

/** One stream in a chain of waits. */
export interface WaitStep {
  /** As a person knows it: `fs.ReadStream in.csv`, `Transform made at parse.js:12`, `response to GET /users`. */
  name: string;
  /** What it holds or owes: `full, 64 KiB`, `_transform(512 bytes) has not called back`, `idle`. */
  state: string;
  /** For the cause, the line that owes the answer. For any other, where the stream was made. */
  location?: Location;
  /** The others wait for this one. */
  cause?: true;
}

/** What a plugin says of its rule. */
export interface FindingRuleText {
  /** The rule's own, before any `--rule`. */
  severity: Severity;
  summary: string;
  detail: string;
}

/** Where plugins are loaded, write `Finding<string>`: the ids of their rules are no `RuleId`s. */
export interface Finding<Id extends string = RuleId> {
  rule: Id;
  /** Set for a plugin's rule, so that the finding can be shown without the plugin. Such a finding always has `advice`. */
  ruleText?: FindingRuleText;
  severity: Severity;
  party: Party;
  message: string;
  /** The stream or file: its given name, else its path or class. */
  subject: string;
  /** How often it happened. */
  count: number;
  /** Survives moved lines, another machine and another checkout folder. */
  fingerprint: string;
  /** What a baseline matches on. It survives reformatting and edits nearby. Missing when the source could not be parsed. */
  identity?: string;
  /** One line may be in several findings of a rule, which differ in this. */
  otherSide?: OtherSide;
  /** The line to fix. Missing only when no line outside Node is known. */
  location?: Location;
  stacks: FindingStack[];
  test?: string;
  /** The stress seed that replays it. */
  seed?: number;
  /** It has a seed, but came before stress had changed anything, or in a run without stress too. */
  withoutStress?: true;
  /** The command that brings it back, if it needed stress. */
  replay?: string;
  /** The source text of the line to fix. */
  snippet?: string;
  /** Up to two source lines on each side of `snippet`, in the file's order. Long ones are cut. */
  context?: { before: string[]; after: string[] };
  /** The version of `location.package`. */
  packageVersion?: string;
  /** Oldest first. */
  timeline?: TimelineEntry[];
  /** The next step for this case, where the rule's usual one does not fit. */
  advice?: string;
  /** For a hang: the streams that wait, with the cause marked. */
  chain?: WaitStep[];
  /** It is in the baseline, so it fails nothing. */
  baselined?: true;
}

/** Called once for each distinct finding. The finding's `count` goes on growing afterwards. */
export type Sink = (finding: Finding) => void;

/** How much was checked, so that "no findings" differs from "saw nothing". */
export interface Checked {
  processes: number;
  subjects: number;
  calls: number;
}
