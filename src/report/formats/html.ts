import { builtin } from '../builtins.js';
import type { Finding, WaitStep } from '../finding.js';
import { VERSION } from '../own-package.js';
import { replayOf } from '../replay.js';
import type { Invocation, Report } from '../report.js';
import { shownStacks } from '../shown-stacks.js';
import { sourceExcerpt } from '../source-excerpt.js';
import { notesOf, summaryOf } from '../summary.js';
import { unprovedWaits, type WaitChain } from '../waiting.js';
import { fixOf, frameText, packageOf, placeOf, platformText, ruleText, sentence } from '../wording.js';
import { visible, waitHeading } from '../wording.js';
import { SCRIPT } from './html-script.js';
import { STYLE } from './html-style.js';
import { escapeMarkup } from './markup.js';

const OWN_CODE = '(this project)';

const WAITS_PART = `<h2>Open waits</h2>
<p class="muted">These were still waiting when their process ended. They may only have been slow, so they fail no run.</p>
<div id="waits"></div>`;

const groupOf = ({ location }: Finding): string => location?.package ?? OWN_CODE;

function stepView({ name, state, location, cause }: WaitStep): object {
  return { name, state, cause, place: location && placeOf(location) };
}

function waitView(chain: WaitChain): object {
  return { heading: sentence(waitHeading(chain)), test: chain.test, steps: chain.steps.map(stepView) };
}

/** A finding as the page's script shows it: all text, already worded. */
function viewOf(finding: Finding): object {
  const { rule, severity, message, subject, count, location, test, timeline } = finding;
  return {
    rule,
    severity,
    message,
    count,
    package: groupOf(finding),
    baselined: finding.baselined,
    place: location === undefined ? subject : placeOf(location),
    source: sourceExcerpt(finding),
    fix: fixOf(finding),
    chain: finding.chain?.map(stepView),
    facts: Object.entries({
      On: subject,
      Package: packageOf(finding),
      'To be fixed by': `the ${finding.party}`,
      Test: test,
      Replay: replayOf(finding),
      Fingerprint: finding.fingerprint,
    }).filter(([, value]) => value !== undefined),
    stacks: shownStacks(finding).map(({ label, frames }) => ({ label, frames: frames.map(frameText) })),
    timeline,
  };
}

/** JSON that cannot end the script element that holds it. */
function embed(value: unknown): string {
  const json = JSON.stringify(value, (_key, item: unknown) => (typeof item === 'string' ? visible(item) : item));
  return json.replaceAll('<', '\\u003c').replaceAll('>', '\\u003e');
}

/** The script fills it, from the findings that pass the filters. */
function totalsTable(filter: string, hasKnown: boolean): string {
  const known = hasKnown ? '<th scope="col">In the baseline</th>' : '';
  return `<div class="totals"><table id="by-${filter}">
<thead><tr><th scope="col">By ${filter}</th><th scope="col">Errors</th><th scope="col">Warnings</th>${known}</tr></thead>
<tbody></tbody></table></div>`;
}

function select(id: string, names: readonly string[]): string {
  const options = names.map(escapeMarkup).map((name) => `<option value="${name}">${name}</option>`);
  return `<label>${sentence(id)} <select id="${id}"><option value="">All</option>${options.join('')}</select></label>`;
}

function findingsPart(findings: readonly Finding[]): string {
  const names = (nameOf: (finding: Finding) => string): string[] => [...new Set(findings.map(nameOf))].sort();
  const hasKnown = findings.some(({ baselined }) => baselined);
  return `<div role="search" id="filters">
<label class="wide">Search <input id="search" type="search" placeholder="Message, file, test or function. Press / to get here."></label>
${select('severity', ['error', 'warning'])}${select(
    'rule',
    names(({ rule }) => rule),
  )}${select('package', names(groupOf))}
</div>
<section class="columns" aria-label="Totals">${totalsTable('rule', hasKnown)}${totalsTable('package', hasKnown)}</section>
<h2>Findings <small id="status" role="status"></small></h2>
<div id="findings"></div>
<button type="button" id="more" hidden>Show more</button>`;
}

function mainPart({ findings, waiting = [] }: Report): string {
  const waits = unprovedWaits(waiting, findings);
  if (findings.length + waits.length === 0) return '';
  const details = new Map(findings.map((finding) => [finding.rule, ruleText(finding).detail]));
  const rules = [...details].map(([name, detail]) => ({ name, detail }));
  const data = { findings: findings.map(viewOf), rules, waits: waits.map(waitView) };
  return `<noscript><p>The rest of this page needs JavaScript.</p></noscript>
${findings.length > 0 ? findingsPart(findings) : ''}
${waits.length > 0 ? WAITS_PART : ''}
<script type="application/json" id="data">${embed(data)}</script>
<script>${SCRIPT}</script>`;
}

function invocationPart(invocation: Invocation): string {
  const [command, platform] = [invocation.command, platformText(invocation)].map(escapeMarkup);
  return `<p class="muted">Ran <code>${command}</code> with ${platform}.</p>`;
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
<p>${escapeMarkup(sentence(summaryOf(report)))}</p>
${(report.invocations ?? []).map(invocationPart).join('\n')}
${notesOf(report)
  .map((note) => `<p class="note">${escapeMarkup(sentence(note))}</p>`)
  .join('\n')}
</header>
<main>${mainPart(report)}</main>
<footer>iosan ${VERSION}</footer>
</body>
</html>
`;
}
