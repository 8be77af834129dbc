import { builtin } from '../builtins.js';
import type { Finding } from '../finding.js';
import { VERSION } from '../own-package.js';
import type { Report } from '../report.js';
import { frameText, notesOf, packageOf, placeOf, replayCommand, ruleText, sentence } from '../wording.js';
import { summaryOf, tellingFrames, visible } from '../wording.js';
import { SCRIPT } from './html-script.js';
import { STYLE } from './html-style.js';
import { escapeMarkup } from './markup.js';

const OWN_CODE = '(this project)';

const groupOf = ({ location }: Finding): string => location?.package ?? OWN_CODE;

/** A finding as the page's script shows it: all text, already worded. */
function viewOf(finding: Finding): object {
  const { rule, severity, message, subject, count, location, snippet, test, seed, timeline } = finding;
  return {
    rule,
    severity,
    message,
    count,
    package: groupOf(finding),
    baselined: finding.baselined,
    place: location === undefined ? subject : placeOf(location),
    source: snippet === undefined ? undefined : { line: location?.line, text: snippet },
    facts: Object.entries({
      On: subject,
      Package: packageOf(finding),
      'To be fixed by': `the ${finding.party}`,
      Test: test,
      Replay: seed === undefined ? undefined : replayCommand(seed),
      Fingerprint: finding.fingerprint,
    }).filter(([, value]) => value !== undefined),
    stacks: finding.stacks.map(({ label, frames }) => ({ label, frames: tellingFrames(frames).map(frameText) })),
    timeline,
  };
}

/** JSON that cannot end the script element that holds it. */
function embed(value: unknown): string {
  const json = JSON.stringify(value, (_key, item: unknown) => (typeof item === 'string' ? visible(item) : item));
  return json.replaceAll('<', '\\u003c').replaceAll('>', '\\u003e');
}

interface Total {
  name: string;
  error: number;
  warning: number;
}

function totalsBy(findings: readonly Finding[], nameOf: (finding: Finding) => string): Total[] {
  const totals = new Map<string, Total>();
  for (const finding of findings) {
    const name = nameOf(finding);
    const total = totals.get(name) ?? { name, error: 0, warning: 0 };
    total[finding.severity]++;
    totals.set(name, total);
  }
  return [...totals.values()].sort((one, other) => other.error - one.error || other.warning - one.warning);
}

function totalsTable(filter: string, totals: readonly Total[]): string {
  const rows = totals.map(({ name, error, warning }) => {
    const text = escapeMarkup(name);
    const button = `<button type="button" data-filter="${filter}" value="${text}">${text}</button>`;
    return `<tr><th scope="row">${button}</th><td>${error}</td><td>${warning}</td></tr>`;
  });
  return `<div class="totals"><table id="by-${filter}">
<thead><tr><th scope="col">By ${filter}</th><th scope="col">Errors</th><th scope="col">Warnings</th></tr></thead>
<tbody>${rows.join('\n')}</tbody></table></div>`;
}

function select(id: string, names: readonly string[]): string {
  const options = names.map(escapeMarkup).map((name) => `<option value="${name}">${name}</option>`);
  return `<label>${sentence(id)} <select id="${id}"><option value="">All</option>${options.join('')}</select></label>`;
}

function findingsPart(findings: readonly Finding[]): string {
  const byRule = totalsBy(findings, ({ rule }) => rule);
  const byPackage = totalsBy(findings, groupOf);
  const names = (totals: Total[]): string[] => totals.map(({ name }) => name).sort();
  const data = { findings: findings.map(viewOf), rules: byRule.map(({ name }) => ({ name, ...ruleText(name) })) };
  return `<div role="search" id="filters">
<label class="wide">Search <input id="search" type="search" placeholder="Message, file, test or function. Press / to get here."></label>
${select('severity', ['error', 'warning'])}${select('rule', names(byRule))}${select('package', names(byPackage))}
</div>
<section class="columns" aria-label="Totals">${totalsTable('rule', byRule)}${totalsTable('package', byPackage)}</section>
<h2>Findings <small id="status" role="status"></small></h2>
<noscript><p>The list of findings needs JavaScript.</p></noscript>
<div id="findings"></div>
<button type="button" id="more" hidden>Show more</button>
<script type="application/json" id="data">${embed(data)}</script>
<script>${SCRIPT}</script>`;
}

function allow(source: string): string {
  return `'sha256-${builtin('node:crypto').createHash('sha256').update(source).digest('base64')}'`;
}

/** One page that needs no other file and no network. */
export function toHtml(report: Report): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${allow(STYLE)}; script-src ${allow(SCRIPT)}">
<title>iosan report</title>
<style>${STYLE}</style>
</head>
<body>
<header>
<h1>iosan report</h1>
<p>${sentence(summaryOf(report))}</p>
${notesOf(report)
  .map((note) => `<p class="note">${escapeMarkup(sentence(note))}</p>`)
  .join('\n')}
</header>
<main>${report.findings.length > 0 ? findingsPart(report.findings) : ''}</main>
<footer>iosan ${VERSION}</footer>
</body>
</html>
`;
}
