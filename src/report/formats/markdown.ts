import type { Finding } from '../finding.js';
import { VERSION } from '../own-package.js';
import type { Report } from '../report.js';
import { callText, frameText, inert, notesOf, packageOf, placeOf, replayCommand } from '../wording.js';
import { counted } from '../counted.js';
import { ruleText, sentence, summaryOf, tellingFrames } from '../wording.js';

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

function block(language: string, lines: readonly string[]): string {
  const text = lines.map(inert).join('\n');
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${text}\n${fence}`;
}

function facts(finding: Finding): string {
  const { location, party, subject, count, test, seed, baselined } = finding;
  const owner = packageOf(finding);
  return [
    location && `Where: ${code(placeOf(location))}`,
    owner && `Package: ${code(owner)}`,
    `On: ${code(subject)}, ${counted(count, 'time')}`,
    `To be fixed by: the ${party}`,
    test && `Test: ${code(test)}`,
    seed !== undefined && `Replay: ${code(replayCommand(seed))}`,
    baselined && 'In the baseline',
  ]
    .flatMap((fact) => (fact ? [`- ${fact}`] : []))
    .join('\n');
}

function section(finding: Finding): string {
  const { rule, severity, message, snippet, stacks, timeline = [] } = finding;
  const { detail, fix } = ruleText(rule);
  const frames = stacks.flatMap(({ label, frames }) => [
    `${label}:`,
    ...tellingFrames(frames).map((one) => `  ${frameText(one)}`),
  ]);
  const calls = timeline.map((entry) => `  ${callText(entry)}${entry.broke ? '  (broke the contract)' : ''}`);
  const trace = [...frames, ...(calls.length > 0 ? ['Last calls:', ...calls] : [])];
  return [
    `## ${severity}: ${code(rule)}`,
    prose(message),
    facts(finding),
    ...(snippet ? [block('js', [snippet.trim()])] : []),
    `**Why it matters:** ${detail}`,
    `**What to do:** ${fix}`,
    ...(trace.length > 0 ? [block('text', trace)] : []),
  ].join('\n\n');
}

/** Markdown for a bug report. It lists as many findings as fit in `maxBytes`. */
export function toMarkdown(report: Report, maxBytes = Infinity): string {
  const sections: string[] = [];
  let bytes = 0;
  for (const finding of report.findings) {
    const text = section(finding);
    if ((bytes += Buffer.byteLength(text)) > maxBytes) break;
    sections.push(text);
  }
  const left = report.findings.length - sections.length;
  return [
    '# iosan report',
    sentence(summaryOf(report)),
    ...notesOf(report).map((note) => `> ${prose(sentence(note))}`),
    ...sections,
    ...(left > 0 ? [`${counted(left, 'more finding')} did not fit here. \`--report\` writes them all.`] : []),
    `Made by iosan ${VERSION}, which checks I/O contracts while a program runs.\n`,
  ].join('\n\n');
}
