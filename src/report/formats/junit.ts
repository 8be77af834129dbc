import type { FailOn } from '../choices.js';
import type { Finding } from '../finding.js';
import { renderFinding } from '../render.js';
import { renderChains } from '../render-waiting.js';
import { replayOf } from '../replay.js';
import { reaches, type Report } from '../report.js';
import { gapsOf, notesOf, summaryOf } from '../summary.js';
import { placeOf, platformText } from '../wording.js';
import { escapeMarkup } from './markup.js';
import { repositoryPath } from './repository-path.js';

/** GitLab reads no file of 30 MB or more. This leaves room for all but the findings. */
const MAX_CASE_BYTES = 25_000_000;

function attributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escapeMarkup(String(value))}"`))
    .join('');
}

/** CI systems link a case to its file, from the repository's root. */
function fromRepository(finding: Finding, root: string): Finding {
  const moved = <Place extends { file: string }>(place: Place): Place => ({
    ...place,
    file: repositoryPath(place.file, root),
  });
  const { location, stacks, chain } = finding;
  return {
    ...finding,
    location: location && moved(location),
    stacks: stacks.map(({ label, frames }) => ({ label, frames: frames.map(moved) })),
    chain: chain?.map((step) => ({ ...step, location: step.location && moved(step.location) })),
  };
}

/** GitLab keeps only the first of the cases that share a name. */
function uniqueName({ rule, severity, subject, location, fingerprint }: Finding, taken: Set<string>): string {
  const name = `${severity} ${rule} ${location === undefined ? `on ${subject}` : `at ${placeOf(location)}`}`;
  if (taken.has(name)) return `${name} (${fingerprint})`;
  taken.add(name);
  return name;
}

function findingCase(finding: Finding, name: string, failing: boolean): string {
  const { rule, severity, message, location, baselined } = finding;
  const replay = replayOf(finding);
  const lines = renderFinding(finding, { maxFrames: Infinity }).split('\n');
  const details = [...lines, ...(replay === undefined ? [] : [`Replay: ${replay}`])].map(escapeMarkup).join('\n');
  const outcome = failing
    ? `<failure${attributes({ message, type: rule })}>${details}</failure>`
    : `<skipped${attributes({ message: `${baselined ? 'in the baseline' : severity}: ${message}` })}/>\n` +
      `      <system-out>${details}</system-out>`;
  const head = attributes({ name, classname: `iosan.${rule}`, file: location?.file, line: location?.line, time: 0 });
  return `    <testcase${head}>\n      ${outcome}\n    </testcase>`;
}

function gapCase(message: string, index: number): string {
  const head = attributes({ name: `incomplete run ${index + 1}`, classname: 'iosan', time: 0 });
  return `    <testcase${head}>\n      <error${attributes({ message })}/>\n    </testcase>`;
}

function outputOf(report: Report): string {
  return [
    ...(report.invocations ?? []).map((one) => `Ran ${one.command} with ${platformText(one)}`),
    ...(report.waiting === undefined ? [] : renderChains(report.waiting).split('\n')),
    ...notesOf(report),
    summaryOf(report),
  ]
    .map(escapeMarkup)
    .join('\n');
}

/** JUnit XML. A finding that would fail a run is a failure, and any other is skipped. */
export function toJunit(report: Report, failOn: FailOn, maxBytes = MAX_CASE_BYTES, root = process.cwd()): string {
  const failing = (finding: Finding): boolean => reaches(finding, failOn === 'never' ? 'error' : failOn);
  const names = new Set<string>();
  const cases: string[] = [];
  let bytes = 0;
  for (const found of report.findings) {
    const finding = fromRepository(found, root);
    const text = findingCase(finding, uniqueName(finding, names), failing(finding));
    if ((bytes += Buffer.byteLength(text)) > maxBytes) break;
    cases.push(text);
  }
  const listed = cases.length;
  const failures = report.findings.slice(0, listed).filter(failing).length;
  const cut = `only the first ${listed} of ${report.findings.length} findings are listed.`;
  const gaps = [...gapsOf(report), ...(listed < report.findings.length ? [cut] : [])];
  cases.push(...gaps.map(gapCase));
  // CI systems take a file with no case for a broken one.
  if (cases.length === 0) cases.push('    <testcase name="no findings" classname="iosan" time="0"/>');
  const totals = { name: 'iosan', tests: cases.length, failures, errors: gaps.length, time: 0 };
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(totals)}>`,
    `  <testsuite${attributes({ ...totals, skipped: listed - failures })}>`,
    ...cases,
    `    <system-out>${outputOf(report)}</system-out>`,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
