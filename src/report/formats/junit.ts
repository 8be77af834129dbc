import type { FailOn } from '../choices.js';
import type { Finding } from '../finding.js';
import { renderFinding } from '../render.js';
import { reaches, type Report } from '../report.js';
import { gapsOf, notesOf, placeOf, summaryOf } from '../wording.js';
import { escapeMarkup } from './markup.js';

function attributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escapeMarkup(String(value))}"`))
    .join('');
}

function findingCase(finding: Finding, failing: boolean): string {
  const { rule, severity, message, subject, location, baselined } = finding;
  const name = `${severity} ${rule} ${location === undefined ? `on ${subject}` : `at ${placeOf(location)}`}`;
  const details = renderFinding(finding, { maxFrames: Infinity }).split('\n').map(escapeMarkup).join('\n');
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

/** JUnit XML. A finding that would fail a run is a failure, and any other is skipped. */
export function toJunit(report: Report, failOn: FailOn): string {
  const failing = (finding: Finding): boolean => reaches(finding, failOn === 'never' ? 'error' : failOn);
  const failures = report.findings.filter(failing).length;
  const gaps = gapsOf(report);
  const cases = [...report.findings.map((finding) => findingCase(finding, failing(finding))), ...gaps.map(gapCase)];
  // CI systems take a file with no case for a broken one.
  if (cases.length === 0) cases.push('    <testcase name="no findings" classname="iosan" time="0"/>');
  const totals = { name: 'iosan', tests: cases.length, failures, errors: gaps.length, time: 0 };
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(totals)}>`,
    `  <testsuite${attributes({ ...totals, skipped: report.findings.length - failures })}>`,
    ...cases,
    `    <system-out>${[...notesOf(report), summaryOf(report)].map(escapeMarkup).join('\n')}</system-out>`,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
