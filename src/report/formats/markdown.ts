import { counted } from '../counted.js';
import type { Finding, WaitStep } from '../finding.js';
import { VERSION } from '../own-package.js';
import { replayOf } from '../replay.js';
import type { Report } from '../report.js';
import { shownStacks } from '../shown-stacks.js';
import { sourceExcerpt, sourceLineText } from '../source-excerpt.js';
import { notesOf, summaryOf } from '../summary.js';
import { unprovedWaits, type WaitChain } from '../waiting.js';
import { callText, fixOf, frameText, inert, packageOf, placeOf, platformText } from '../wording.js';
import { ruleText, sentence, waitHeading } from '../wording.js';

/** Text that stays text: no tag, link, emphasis, table cell, mention, heading or list. */
function prose(text: string): string {
  return inert(text)
    .trim()
    .replace(/[\\`*_[\]#|~$@&]|^[-+=]|(?<=^\d+)[.)]|:(?=\/\/)/g, '\\$&')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

/** A run of backticks that is longer than any in `text`. */
function fenceFor(text: string, shortest: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length + 1), shortest));
}

function code(text: string): string {
  // Renderers agree on tags in a code span less than they do on entities.
  if (/[<`]/.test(text) || text === '') return prose(text);
  return `\`${inert(text)}\``;
}

/** A sentence that may have `code` in it. */
function proseWithCode(text: string): string {
  const parts = text.split(/`([^`]+)`/).map((part, index) => {
    if (index % 2 === 1) return code(part);
    return part.trim() === ''
      ? ' '
      : `${part.startsWith(' ') ? ' ' : ''}${prose(part)}${part.endsWith(' ') ? ' ' : ''}`;
  });
  return parts.join('').trim();
}

function block(language: string, lines: readonly string[]): string {
  const text = lines.map(inert).join('\n');
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${text}\n${fence}`;
}

/** The pipeline from top to bottom. It is plain text, so that it looks the same wherever it is pasted. */
function pipeline(steps: readonly WaitStep[]): string {
  const lines = steps.flatMap(({ name, state, location, cause }, index) => [
    ...(index > 0 ? ['  v'] : []),
    `[ ${name} ]${cause ? '  <- the cause' : ''}`,
    ...[state, ...(cause && location ? [`at ${placeOf(location)}`] : [])].map(
      (text) => `  ${index < steps.length - 1 ? '|' : ' '}  ${text}`,
    ),
  ]);
  return block('text', lines);
}

function waitSection(chain: WaitChain): string {
  const test = chain.test === undefined ? [] : [`Test: ${code(chain.test)}`];
  return [`## ${sentence(waitHeading(chain))}`, pipeline(chain.steps), ...test].join('\n\n');
}

function facts(finding: Finding): string {
  const { location, party, subject, count, test, baselined } = finding;
  const replay = replayOf(finding);
  const owner = packageOf(finding);
  return [
    location && `Where: ${code(placeOf(location))}`,
    owner && `Package: ${code(owner)}`,
    `On: ${code(subject)}, ${counted(count, 'time')}`,
    `To be fixed by: the ${party}`,
    test && `Test: ${code(test)}`,
    replay && `Replay: ${code(replay)}`,
    baselined && 'In the baseline',
  ]
    .flatMap((fact) => (fact ? [`- ${fact}`] : []))
    .join('\n');
}

function section(finding: Finding): string {
  const { rule, severity, message, chain = [], timeline = [] } = finding;
  const { detail } = ruleText(finding);
  const source = sourceExcerpt(finding).map(sourceLineText);
  const frames = shownStacks(finding).flatMap(({ label, frames }) => [
    `${label}:`,
    ...frames.map((one) => `  ${frameText(one)}`),
  ]);
  const calls = timeline.map((entry) => `  ${callText(entry)}${entry.broke ? '  (broke the contract)' : ''}`);
  const trace = [...frames, ...(calls.length > 0 ? ['Last calls:', ...calls] : [])];
  return [
    `## ${severity}: ${code(rule)}`,
    prose(message),
    facts(finding),
    ...(source.length > 0 ? [block('js', source)] : []),
    ...(chain.length > 0 ? [pipeline(chain)] : []),
    `**Why it matters:** ${finding.ruleText === undefined ? detail : proseWithCode(detail)}`,
    `**What to do:** ${proseWithCode(fixOf(finding))}`,
    ...(trace.length > 0 ? [block('text', trace)] : []),
  ].join('\n\n');
}

/** Markdown for a bug report. It lists as many findings and open waits as fit in `maxBytes`, and counts all. */
export function toMarkdown(report: Report, maxBytes = Infinity, listed = report.findings): string {
  let bytes = 0;
  function fitting<Item>(items: readonly Item[], noun: string, write: (item: Item) => string): string[] {
    const sections: string[] = [];
    for (const item of items) {
      const text = write(item);
      if ((bytes += Buffer.byteLength(text)) > maxBytes) {
        return [
          ...sections,
          `${counted(items.length - sections.length, noun)} did not fit here. \`--report\` writes them all.`,
        ];
      }
      sections.push(text);
    }
    return sections;
  }
  return [
    '# iosan report',
    prose(sentence(summaryOf(report))),
    ...(report.invocations ?? []).map((one) => `Ran ${code(one.command)} with ${prose(platformText(one))}.`),
    ...notesOf(report).map((note) => `> ${prose(sentence(note))}`),
    ...fitting(listed, 'more finding', section),
    ...fitting(unprovedWaits(report.waiting ?? [], report.findings), 'more open wait', waitSection),
    `Made by iosan ${VERSION}, which checks I/O contracts while a program runs.\n`,
  ].join('\n\n');
}
