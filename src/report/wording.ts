import type { Finding, Frame, Location, TimelineEntry } from './finding.js';
import type { Invocation } from './report.js';
import type { RuleText } from './rule-text.js';
import { isRuleId, rules } from './rules.js';
import type { WaitChain } from './waiting.js';

// Phrases that the terminal and the formats share.

// Control characters, line separators, marks that reorder text, and code points that XML forbids.
const INVISIBLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': ' ' };

/** Puts text on one line and spells out what would steer a terminal or break a file, as in `\u001b`. */
export function visible(text: string): string {
  return text.replace(
    INVISIBLE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** One line of someone else's text. CI systems obey `::name::` at the start of a line, and `##[name]` anywhere. */
export function inert(text: string): string {
  return visible(text)
    .replace(/^(\s*)::/, '$1\\u003a:')
    .replace(/##(vso)?\[/gi, '##$1\\u005b');
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** What is said of a finding's rule. A report from a later release may hold a rule that this one lacks. */
export function ruleText(finding: Pick<Finding<string>, 'rule' | 'ruleText' | 'advice'>): Omit<RuleText, 'party'> {
  if (isRuleId(finding.rule)) return rules[finding.rule];
  if (finding.ruleText !== undefined) return { ...finding.ruleText, fix: finding.advice ?? '' };
  return {
    severity: 'warning',
    summary: 'An unknown rule.',
    detail: 'This release of iosan does not know the rule.',
    fix: 'Update iosan to learn more.',
  };
}

/** The next step for this finding. */
export function fixOf(finding: Finding): string {
  return finding.advice ?? ruleText(finding).fix;
}

export function placeOf({ file, line, column }: Location | Frame): string {
  return `${file}:${line}:${column}`;
}

export function frameText(frame: Frame): string {
  return frame.function === '<anonymous>' ? placeOf(frame) : `${frame.function} (${placeOf(frame)})`;
}

/** As in `some-saver 2.1.0`, or `undefined` for the project's own code. */
export function packageOf({ location, packageVersion }: Finding): string | undefined {
  return location?.package && [location.package, packageVersion].filter(Boolean).join(' ');
}

/** As in `write(64) -> 10`. */
export function callText({ call, size, result }: TimelineEntry): string {
  return `${call}(${size ?? ''})${result === undefined ? '' : ` -> ${result}`}`;
}

/** As in `4.0 s` and `2 min 5 s`. */
export function durationText(ms: number): string {
  const seconds = Math.round(ms / 1000);
  return seconds < 60 ? `${(ms / 1000).toFixed(1)} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

/** As in `still waiting after 4.0 s, 3 times`. */
export function waitHeading({ waitedMs, count }: WaitChain): string {
  return `still waiting after ${durationText(waitedMs)}${count > 1 ? `, ${count} times` : ''}`;
}

/** As in `Node v22.1.0 on Linux 6.8.0 x64`. */
export function platformText({ node, system }: Invocation): string {
  return `${node.length > 0 ? `Node ${node.join(', ')} on ` : ''}${system}`;
}

/** Words a command so that a POSIX shell runs it as it was given. */
export function shellCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`)).join(' ');
}

export function replayCommand(seed: number, command = 'COMMAND'): string {
  return `iosan run --stress --seed ${seed} -- ${command}`;
}
