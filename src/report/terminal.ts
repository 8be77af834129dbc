import { lineFingerprint } from './blame/fingerprint.js';
import { builtin, writeToStderr } from './builtins.js';
import type { Warnings } from './choices.js';
import type { Finding } from './finding.js';
import { renderFinding } from './render.js';
import { renderChains } from './render-waiting.js';
import { counted } from './counted.js';
import type { Report } from './report.js';
import { unprovedWaits } from './waiting.js';
import { inert } from './wording.js';

const MAX_PACKAGES_NAMED = 5;

export function wantsColor(fd: number): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  // Not `process.stderr.isTTY`: that would create the stream, and a worker's is never a terminal.
  return TERM !== 'dumb' && builtin('node:tty').isatty(fd);
}

/** Prints a message of iosan's own, which may quote other people's text. */
export function say(message: string): void {
  writeToStderr(`iosan: ${inert(message).replace(/\\n(?= {4}at )/g, '\n')}\n`);
}

/** Prints what was still waiting at the end. A chain that an error finding has shown is not shown again. */
export function showWaiting({ waiting = [], findings }: Report): void {
  const unproved = unprovedWaits(waiting, findings);
  if (unproved.length > 0) writeToStderr(`${renderChains(unproved, { color: wantsColor(2) })}\n`);
}

/** Prints each distinct finding once to stderr. */
export class Terminal {
  readonly #warnings: Warnings;
  readonly #seen = new Set<string>();
  /** The package of each warning that was held back. */
  readonly #heldBack: string[] = [];

  constructor(warnings: Warnings) {
    this.#warnings = warnings;
  }

  show(finding: Finding): void {
    // Two processes may give one fingerprint to different faults of a line.
    const line = lineFingerprint(finding.fingerprint);
    const fault = finding.otherSide === undefined ? line : `${line} ${finding.otherSide.identity}`;
    if (this.#seen.has(fault)) return;
    this.#seen.add(fault).add(line);
    const dependency = finding.location?.package;
    if (dependency !== undefined && finding.severity === 'warning' && this.#warnings === 'own') {
      this.#heldBack.push(dependency);
    } else {
      writeToStderr(`${renderFinding(finding, { color: wantsColor(2) })}\n`);
    }
  }

  /** Sums up the warnings that were held back. `option` is how the user asks for them. */
  finish(option: string): void {
    if (this.#heldBack.length === 0) return;
    const names = [...new Set(this.#heldBack)].sort();
    const others = names.splice(MAX_PACKAGES_NAMED).length;
    const list = names.join(', ') + (others > 0 ? ` and ${others} more` : '');
    say(`${counted(this.#heldBack.length, 'warning')} in dependencies (${list}). Show with ${option}.`);
  }
}
