import { counted } from './counted.js';
import type { Finding, FindingStack } from './finding.js';
import { type Paint, painter } from './paint.js';
import { stepLines } from './render-waiting.js';
import { seedNeededBy } from './replay.js';
import { shownStacks } from './shown-stacks.js';
import { sourceExcerpt, sourceLineText } from './source-excerpt.js';
import { fixOf, frameText, inert, packageOf, placeOf } from './wording.js';

export interface RenderOptions {
  color?: boolean;
  /** Default: enough to explain a finding without burying the next. */
  maxFrames?: number;
}

const MAX_FRAMES = 6;

function sourceLines(finding: Finding, paint: Paint): string[] {
  const { location } = finding;
  if (location === undefined) return [];
  const owner = packageOf(finding);
  return [
    paint('place', inert(placeOf(location))) + (owner === undefined ? '' : `    ${paint('dim', inert(owner))}`),
    ...sourceExcerpt(finding).map((line) => paint(line.blamed ? 'bold' : 'dim', inert(sourceLineText(line)))),
  ];
}

function stackLines({ label, frames }: FindingStack, { location }: Finding, paint: Paint, most: number): string[] {
  const [only] = frames;
  if (only !== undefined && frames.length === 1) {
    const isBlamed = location !== undefined && placeOf(only) === placeOf(location);
    return [`${inert(label)} ${isBlamed ? 'this line' : paint('dim', inert(frameText(only)))}`];
  }
  const shown = frames.slice(0, most).map(frameText);
  if (frames.length > most) shown.push(`and ${counted(frames.length - most, 'more frame')}`);
  return [inert(`${label}:`), ...shown.map((text) => `  ${paint('dim', inert(text))}`)];
}

/** A finding as the terminal shows it. */
export function renderFinding(finding: Finding, options: RenderOptions = {}): string {
  const { rule, severity, party, message, subject, count, test } = finding;
  const { color = false, maxFrames = MAX_FRAMES } = options;
  const paint = painter(color);
  const seed = seedNeededBy(finding);
  const paragraphs = [
    [
      inert(message),
      ...(message.includes(subject) ? [] : [`On: ${inert(subject)}`]),
      ...(test === undefined ? [] : [`In test: ${inert(test)}`]),
      ...(seed === undefined ? [] : [`Under stress, with seed ${seed}`]),
    ],
    sourceLines(finding, paint),
    shownStacks(finding).flatMap((stack) => stackLines(stack, finding, paint, maxFrames)),
    stepLines(finding.chain ?? [], paint),
    [inert(fixOf(finding)), paint('dim', `More: iosan explain ${inert(rule)}`)],
  ];
  const body = paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map((line) => `  ${line}\n`).join(''));
  const times = count > 1 ? `, ${count} times` : '';
  return `iosan: ${paint(severity, severity)} ${paint('bold', inert(rule))} (${party})${times}\n${body.join('\n')}`;
}
