import type { Party, Severity } from './grades.js';

// What `iosan/rules` promises to the authors of rules. Nothing in here may be renamed or removed.

/** The events that a rule can handle. A name is an operation and a phase. */
export const IO_EVENT_NAMES = [
  'open:settle',
  'read:call',
  'read:settle',
  'write:call',
  'write:settle',
  'close:call',
  'close:settle',
  'push:call',
  'destroy:call',
  'pipe:call',
  'rename:call',
  'listen:call',
  'spawn:call',
] as const;

export type IoEventName = (typeof IO_EVENT_NAMES)[number];

type OperationOf<Name> = Name extends `${infer Operation}:${string}` ? Operation : never;

/** The stream, file or object that an event is about. It is the same object in each of its events. */
export interface IoTarget {
  /** `stream` is a Node stream, `web` a web stream, and `object` what was given to `checked()`. More may be added. */
  readonly kind: 'stream' | 'web' | 'file' | 'object' | 'process';
  /** What findings call it: its given name, else its path or class. */
  readonly name: string;
  /** The line that made or opened it, if that is known. The file is relative to the working folder. */
  readonly site: { readonly file: string; readonly line: number; readonly column: number } | undefined;
  /** `closing` from its 'close:call' or 'destroy:call' on, and `closed` from its 'close:settle' on. */
  readonly state: 'open' | 'closing' | 'closed';
}

/** One step of one call. */
export interface IoEvent {
  readonly op: OperationOf<IoEventName>;
  /** `call` comes before the program's call is made, and `settle` when its outcome is known. */
  readonly phase: 'call' | 'settle';
  /** Joins a call to its settling. */
  readonly id: number;
  /** The id of the call that was running when this one was made. */
  readonly parent: number | undefined;
  readonly target: IoTarget;
  /** In bytes, also for a string. A chunk that is an object has none. */
  readonly size: number | undefined;
  /** Where in the file or object, for a call that does not use the cursor. */
  readonly position: number | undefined;
  /** The program's own chunk. Do not change it, and copy what you keep. */
  readonly data: unknown;
  readonly result: unknown;
  readonly error: unknown;
}

/** A handler may be async. Nothing waits for it. */
export type IoHandlers = { readonly [Name in IoEventName]?: (event: IoEvent) => unknown };

/** What a rule remembers of each target. */
export interface TargetState<State> {
  /** The state, which is made on first use and goes when the target does. */
  of(target: IoTarget): State;
}

/** A running rule's way to the checker. */
export interface RuleContext {
  /** Makes a finding on the program's line that made the event's call. `message` should hold none of the program's data. */
  report(event: IoEvent, message: string): void;
  state<State>(make: (target: IoTarget) => State): TargetState<State>;
  /** Says in the summary that the rule left something unjudged. `reason` is a sentence with no numbers that vary. */
  skipped(reason: string): void;
}

/** A team's own rule. A plugin is a file that exports a list of these. */
export interface PluginRule {
  /** As in `team/empty-write`, in lower case. */
  readonly id: `${string}/${string}`;
  readonly severity: Severity;
  /** What is wrong, in one sentence. */
  readonly summary: string;
  /** Why it matters. Default: the summary. */
  readonly detail?: string;
  /** The next step, printed under every finding. */
  readonly advice: string;
  /** Who has to fix it. Default: `caller`. */
  readonly party?: Party;
  /** Called once in each checked thread, unless the rule is off. */
  create(context: RuleContext): IoHandlers;
}
