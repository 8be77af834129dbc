import { appendToFile, writeToStderr } from './builtins.js';
import { counted } from './counted.js';
import type { Finding } from './finding.js';
import { toMarkdown } from './formats/markdown.js';
import { repositoryPath } from './formats/repository-path.js';
import { byUrgency } from './merge.js';
import type { Report } from './report.js';
import { say } from './terminal.js';
import { causeOf } from './usage-error.js';
import { fixOf, inert, placeOf } from './wording.js';

/** GitHub shows 10 errors and 10 warnings for a step, and drops a step's summary that is over 1 MiB. */
const MAX_ANNOTATIONS = 10;
const MAX_SUMMARY_BYTES = 256 * 1024;

function escapeData(text: string): string {
  return inert(text).replaceAll('%', '%25');
}

function escapeProperty(text: string): string {
  return escapeData(text).replaceAll(':', '%3A').replaceAll(',', '%2C');
}

function annotation(finding: Finding, root: string): string {
  const { severity, rule, message, location } = finding;
  const place =
    location === undefined
      ? ''
      : `file=${escapeProperty(repositoryPath(location.file, root))},line=${location.line},col=${location.column},`;
  // A dependency's file is in no diff, so the text must say where it is.
  const where = location?.package === undefined ? '' : ` (${placeOf(location)})`;
  const text = `${escapeData(message + where)}%0A${escapeData(fixOf(finding))}`;
  return `::${severity} ${place}title=${escapeProperty(`iosan ${rule}`)}::${text}\n`;
}

/** Under GitHub Actions, annotates the new findings and adds them to the step's summary, which only counts the known. */
export function tellGitHub(report: Report, root: string): void {
  const { GITHUB_ACTIONS, GITHUB_STEP_SUMMARY } = process.env;
  if (GITHUB_ACTIONS !== 'true') return;
  const fresh = report.findings.filter(({ baselined }) => baselined !== true).sort(byUrgency);
  const shown = ['error', 'warning'].flatMap((severity) =>
    fresh.filter((finding) => finding.severity === severity).slice(0, MAX_ANNOTATIONS),
  );
  // The runner reads commands from stderr too, but only at the start of a line, and the program may have left one open.
  if (shown.length > 0) writeToStderr(`\n${shown.map((finding) => annotation(finding, root)).join('')}`);
  if (shown.length < fresh.length) {
    const rest = counted(fresh.length - shown.length, 'finding');
    say(
      `${rest} got no annotation: GitHub shows ${MAX_ANNOTATIONS} errors and ${MAX_ANNOTATIONS} warnings for a step.`,
    );
  }
  if (!GITHUB_STEP_SUMMARY) return;
  try {
    appendToFile(GITHUB_STEP_SUMMARY, `\n${toMarkdown(report, MAX_SUMMARY_BYTES, fresh)}`);
  } catch (error) {
    say(`cannot add to the step summary ${GITHUB_STEP_SUMMARY}: ${causeOf(error)}.`);
  }
}
