import { appendToFile, writeToStderr } from './builtins.js';
import type { Finding } from './finding.js';
import { toMarkdown } from './formats/markdown.js';
import { repositoryPath } from './formats/repository-path.js';
import { byUrgency } from './merge.js';
import type { Report } from './report.js';
import { say } from './terminal.js';
import { causeOf } from './usage-error.js';
import { inert, placeOf, ruleText } from './wording.js';

/** GitHub shows at most 50 annotations for a job, and drops a step's summary that is over 1 MiB. */
const MAX_ANNOTATIONS = 50;
const MAX_SUMMARY_BYTES = 256 * 1024;

function escapeData(text: string): string {
  return inert(text).replaceAll('%', '%25');
}

function escapeProperty(text: string): string {
  return escapeData(text).replaceAll(':', '%3A').replaceAll(',', '%2C');
}

function annotation({ severity, rule, message, location }: Finding, root: string): string {
  const place =
    location === undefined
      ? ''
      : `file=${escapeProperty(repositoryPath(location.file, root))},line=${location.line},col=${location.column},`;
  // A dependency's file is in no diff, so the text must say where it is.
  const where = location?.package === undefined ? '' : ` (${placeOf(location)})`;
  const text = `${escapeData(message + where)}%0A${escapeData(ruleText(rule).fix)}`;
  return `::${severity} ${place}title=${escapeProperty(`iosan ${rule}`)}::${text}\n`;
}

/** Under GitHub Actions, annotates the new findings and adds the report to the step's summary. */
export function tellGitHub(report: Report, root: string): void {
  const { GITHUB_ACTIONS, GITHUB_STEP_SUMMARY } = process.env;
  if (GITHUB_ACTIONS !== 'true') return;
  const fresh = report.findings.filter(({ baselined }) => baselined !== true).sort(byUrgency);
  // The runner reads commands from stderr too, and stdout belongs to the program.
  for (const finding of fresh.slice(0, MAX_ANNOTATIONS)) writeToStderr(annotation(finding, root));
  if (!GITHUB_STEP_SUMMARY) return;
  try {
    appendToFile(GITHUB_STEP_SUMMARY, `\n${toMarkdown(report, MAX_SUMMARY_BYTES)}`);
  } catch (error) {
    say(`cannot add to the step summary ${GITHUB_STEP_SUMMARY}: ${causeOf(error)}.`);
  }
}
