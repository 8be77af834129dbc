import type { Finding, FindingStack } from './finding.js';
import { frameText, packageOf, placeOf, replayCommand, ruleText, visible } from './wording.js';

export interface RenderOptions {
  color?: boolean;
  /** The command that was checked, for the line that replays a finding made under stress. */
  command?: string;
  /** Default: enough to explain a finding without burying the next. */
  maxFrames?: number;
}

const STYLES = { error: '1;31', warning: '1;33', bold: '1', dim: '2', place: '36' };
const MAX_FRAMES = 6;

type Paint = (style: keyof typeof STYLES, text: string) => string;

/** One line of someone else's text. CI systems obey `::name::` at the start of a line, and `##[name]` anywhere. */
export function inert(text: string): string {
  return visible(text)
    .replace(/^(\s*)::/, '$1\\u003a:')
    .replace(/##(vso)?\[/gi, '##$1\\u005b');
}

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
  const paint: Paint = (style, text) => (color ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
  const paragraphs = [
    [
      inert(message),
      ...(message.includes(subject) ? [] : [`On: ${inert(subject)}`]),
      ...(test === undefined ? [] : [`In test: ${inert(test)}`]),
    ],
    sourceLines(finding, paint),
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
