import type { Finding, FindingStack } from './finding.js';
import { type Paint, painter } from './paint.js';
import { stepLines } from './render-waiting.js';
import { frameText, inert, packageOf, placeOf, replayCommand, ruleText } from './wording.js';

export interface RenderOptions {
  color?: boolean;
  /** The command that was checked, for the line that replays a finding made under stress. */
  command?: string;
  /** Default: enough to explain a finding without burying the next. */
  maxFrames?: number;
}

const MAX_FRAMES = 6;

function sourceLines(finding: Finding, paint: Paint): string[] {
  const { location, snippet } = finding;
  if (location === undefined) return [];
  const owner = packageOf(finding);
  return [
    paint('place', inert(placeOf(location))) + (owner === undefined ? '' : `    ${paint('dim', inert(owner))}`),
    ...(snippet === undefined ? [] : [`${paint('bold', `> ${location.line} |`)} ${inert(snippet)}`]),
  ];
}

/** Node's own frames are shown only when there are no others. */
function stackLines({ label, frames }: FindingStack, paint: Paint, maxFrames: number): string[] {
  const outsideNode = frames.filter(({ file }) => !file.startsWith('node:'));
  const shown = (outsideNode.length > 0 ? outsideNode : frames).slice(0, maxFrames);
  return [inert(`${label}:`), ...shown.map((frame) => `  ${paint('dim', inert(frameText(frame)))}`)];
}

/** A finding as the terminal shows it. */
export function renderFinding(finding: Finding, options: RenderOptions = {}): string {
  const { rule, severity, party, message, subject, count, stacks, test, seed } = finding;
  const { color = false, command, maxFrames = MAX_FRAMES } = options;
  const paint = painter(color);
  const paragraphs = [
    [
      inert(message),
      ...(message.includes(subject) ? [] : [`On: ${inert(subject)}`]),
      ...(test === undefined ? [] : [`In test: ${inert(test)}`]),
    ],
    sourceLines(finding, paint),
    stepLines(finding.chain ?? [], paint),
    stacks.flatMap((stack) => stackLines(stack, paint, maxFrames)),
    [
      `${ruleText(rule).fix}  ${paint('dim', `More: iosan explain ${inert(rule)}`)}`,
      ...(seed === undefined ? [] : [`Replay: ${inert(replayCommand(seed, command))}`]),
    ],
  ];
  const body = paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map((line) => `  ${line}\n`).join(''));
  const times = count > 1 ? `, ${count} times` : '';
  return `iosan: ${paint(severity, severity)} ${paint('bold', inert(rule))} (${party})${times}\n${body.join('\n')}`;
}
