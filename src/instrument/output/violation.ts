import {
  blame,
  describePlace,
  displayFrame,
  displayFrames,
  fingerprintAt,
  type Place,
} from '../../report/blame/blame.js';
import { withOtherSide } from '../../report/blame/fingerprint.js';
import { identityOf } from '../../report/blame/identity.js';
import { type IgnoreVerdict, ignoreVerdict } from '../../report/blame/ignore-comment.js';
import { otherSideOf } from '../../report/blame/other-side.js';
import { originalFrame, pastIgnored } from '../../report/blame/source-map.js';
import { ContractError } from '../../report/contract-error.js';
import { FindingSet } from '../../report/finding-set.js';
import type { Finding, Frame, OtherSide, Severity, Sink, TimelineEntry } from '../../report/finding.js';
import { currentCapture, isRunning } from '../core/capture.js';
import { gradeOf, root, settings } from '../core/options/settings.js';
import { fault } from '../core/outbox.js';
import { culprit, holdAgainst } from '../core/running-tests.js';
import { stressHasActed } from '../core/stress-acted.js';
import type { Subject } from '../core/subject.js';
import type { Violation } from '../core/violation.js';
import { callSink } from './call-sink.js';
import { publish } from './outputs.js';
import { knownRuleIds, pluginTexts, textOfRule } from './rule-texts.js';

interface Identified {
  fingerprint: string;
  identity: string | undefined;
  place: Place;
  comment: IgnoreVerdict | undefined;
  otherSide?: OtherSide;
}

const identities = new Map<string, Identified>();
/** For each blamed line, its faults by the place of their other side. */
const faults = new WeakMap<Identified, Map<string, Identified>>();
const seenBySink = new WeakMap<Sink, FindingSet>();

const positionOf = ({ line, column, file }: Frame): string => `${line}:${column}:${file}`;

function identifyLine(violation: Violation, severity: Severity, frame: Frame | undefined): Identified {
  const key = `${violation.rule} ${severity} ${frame ? positionOf(frame) : ''}`;
  let identified = identities.get(key);
  if (identified === undefined) {
    const original = frame && originalFrame(frame);
    identified = {
      fingerprint: fingerprintAt(violation.rule, severity, frame, root),
      identity: original && identityOf(violation.rule, original, root),
      place: frame ? describePlace(frame, root) : {},
      comment: original && ignoreVerdict(violation.rule, original, knownRuleIds()),
    };
    identities.set(key, identified);
  }
  return identified;
}

function identify(subject: Subject, violation: Violation, severity: Severity): Identified {
  const { rule, stacks = {} } = violation;
  const innermost = blame([...violation.blame, subject.created]);
  const blamed = innermost && pastIgnored(innermost, [...Object.values(stacks), subject.created]);
  const line = identifyLine(violation, severity, blamed);
  const other =
    blamed && otherSideOf({ kind: textOfRule(rule).otherSide, blamed, stacks: Object.values(stacks), subject });
  // Without a stack of the other side, as in a busy process, it counts as the line's first fault.
  if (other === undefined) return line;
  const known = faults.get(line) ?? new Map<string, Identified>();
  let identified = known.get(positionOf(other));
  if (identified === undefined) {
    const identity = identityOf(rule, originalFrame(other), root) ?? fingerprintAt(rule, 'error', other, root);
    const [first] = known.values();
    const isFirst = (first?.otherSide?.identity ?? identity) === identity;
    const fingerprint = isFirst ? line.fingerprint : withOtherSide(line.fingerprint, identity);
    identified = { ...line, fingerprint, otherSide: { ...displayFrame(other, root), identity } };
    faults.set(line, known.set(positionOf(other), identified));
  }
  return identified;
}

function markBroken(timeline: TimelineEntry[], wanted: Partial<TimelineEntry>): void {
  const fields = Object.keys(wanted) as (keyof TimelineEntry)[];
  const broken = timeline.findLast((entry) => fields.every((field) => entry[field] === wanted[field]));
  if (broken !== undefined) broken.broke = true;
}

function toFinding(subject: Subject, violation: Violation, severity: Severity, identified: Identified): Finding {
  const { rule, message, call, chain } = violation;
  const { identity, otherSide, comment } = identified;
  const { party: usualParty, fix } = textOfRule(rule);
  const plugin = pluginTexts.get(rule);
  const advice = comment?.problem ? `${violation.advice ?? fix} ${comment.problem}` : (violation.advice ?? plugin?.fix);
  const stacks = Object.entries({ ...violation.stacks, [subject.createdLabel]: subject.created })
    .map(([label, stack]) => ({ label, frames: stack ? displayFrames(stack, root) : [] }))
    .filter(({ frames }) => frames.length > 0);
  const timeline = subject.timeline();
  if (call !== undefined) markBroken(timeline, typeof call === 'string' ? { call } : call);
  const test = culprit(subject.test, violation.late === true)?.name;
  return {
    rule,
    ...(plugin && { ruleText: { severity: plugin.severity, summary: plugin.summary, detail: plugin.detail } }),
    severity,
    party: violation.party ?? (usualParty === 'either' ? 'caller' : usualParty),
    message,
    subject: subject.name,
    count: 1,
    fingerprint: identified.fingerprint,
    ...(identity !== undefined && { identity }),
    ...(otherSide !== undefined && { otherSide }),
    ...identified.place,
    stacks,
    ...(test !== undefined && { test }),
    ...(subject.seed !== undefined && { seed: subject.seed }),
    ...(subject.seed !== undefined && !stressHasActed() && { withoutStress: true }),
    ...(timeline.length > 0 && { timeline }),
    ...(advice !== undefined && { advice }),
    ...(chain !== undefined && { chain: chain() }),
  };
}

/** What was misused on purpose in a capture stays out of the report, also when it is only judged at exit. */
function captureFor({ capture }: Subject, { late }: Violation): FindingSet | undefined {
  if (late) return capture;
  return capture !== undefined && isRunning(capture) ? capture : currentCapture();
}

function deliver(subject: Subject, violation: Violation): ContractError | undefined {
  const mode = subject.mode ?? settings.mode;
  const grade = gradeOf(violation.rule);
  // A rule that is off does not run, but a conformance test reports in its name.
  if (mode === 'off' || grade === 'off') return undefined;
  const severity = grade ?? violation.severity ?? textOfRule(violation.rule).severity;
  const identified = identify(subject, violation, severity);
  const { fingerprint } = identified;
  const { count = 1 } = violation;
  let described: Finding | undefined;
  const describe = (): Finding => (described ??= toFinding(subject, violation, severity, identified));

  const capture = captureFor(subject, violation);
  capture?.add(fingerprint, describe, count);
  const ignored = identified.comment?.ignored;
  const counts = capture !== undefined || publish({ fingerprint, describe, count, mode, ignored });
  if (capture === undefined && counts && severity === 'error') {
    holdAgainst(culprit(subject.test, violation.late === true), fingerprint, describe);
  }

  const { sink } = subject;
  if (sink !== undefined) {
    let seen = seenBySink.get(sink);
    if (seen === undefined) seenBySink.set(sink, (seen = new FindingSet()));
    const fresh = seen.add(fingerprint, describe, count);
    if (fresh !== undefined) callSink(sink, fresh);
  }
  return counts && mode === 'throw' && severity === 'error' ? new ContractError([describe()]) : undefined;
}

/**
 * Turns a violation into a finding and hands it to the sinks. It never throws. In `throw` mode an error finding comes
 * back as a `ContractError`, which the dialect raises in its own way.
 */
export function report(subject: Subject, violation: Violation): ContractError | undefined {
  try {
    return deliver(subject, violation);
  } catch (error) {
    fault(error);
    return undefined;
  }
}
