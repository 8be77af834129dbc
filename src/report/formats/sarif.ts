import type { Finding, FindingStack, Frame, Location } from '../finding.js';
import { VERSION } from '../own-package.js';
import { replayOf } from '../replay.js';
import type { Report } from '../report.js';
import { rules } from '../rules.js';
import { shownStacks } from '../shown-stacks.js';
import { blindSpotsOf, gapsOf } from '../summary.js';
import type { WaitChain } from '../waiting.js';
import { fixOf, ruleText, visible, waitHeading } from '../wording.js';
import { repositoryPath } from './repository-path.js';

const SCHEMA = 'https://json.schemastore.org/sarif-2.1.0.json';
/** GitHub rejects a run with more results. It shows the 5,000 most severe. */
const MAX_RESULTS = 25_000;
/** GitHub rejects a result with no location, so one with no line outside Node is put here. */
const NOWHERE: Location = { file: 'package.json', line: 1, column: 1 };

/** A single brace in a SARIF message belongs to a placeholder such as `{0}` (section 3.11.5). */
function doubleBraces(text: string): string {
  return text.replace(/[{}]/g, '$&$&');
}

/** In a SARIF message `[text](target)` is a link. */
function messageOf(text: string): { text: string } {
  const line = doubleBraces(visible(text));
  return { text: line.includes('](') ? line.replace(/[\\[\]]/g, '\\$&') : line };
}

function physicalLocation({ file, line, column }: Location | Frame, root: string, snippet?: string): object {
  const path = repositoryPath(file, root).replace(/\p{Cs}/gu, '\ufffd');
  const uri = path.split('/').map(encodeURIComponent).join('/').replaceAll('%40', '@');
  return {
    artifactLocation: { uri: uri || NOWHERE.file, uriBaseId: '%SRCROOT%' },
    region: {
      startLine: Math.max(line, 1),
      startColumn: Math.max(column, 1),
      ...(snippet !== undefined && { snippet: { text: snippet } }),
    },
  };
}

function describeRule(id: string, findings: readonly Finding[]): object {
  const { severity, summary, detail, fix } = ruleText(findings.find(({ rule }) => rule === id) ?? { rule: id });
  return {
    id,
    name: id.replace(/(?:^|[/_-])(\w)/g, (_match, letter: string) => letter.toUpperCase()),
    shortDescription: { text: doubleBraces(summary) },
    fullDescription: { text: doubleBraces(detail) },
    help: { text: doubleBraces(`${detail}\n\n${fix}`), markdown: doubleBraces(`${detail}\n\n**What to do:** ${fix}`) },
    defaultConfiguration: { level: severity },
    properties: { tags: ['reliability', 'io'] },
  };
}

function relatedLocation({ label, frames }: FindingStack, root: string): object[] {
  const frame = frames.find(({ file }) => !file.startsWith('node:'));
  return frame === undefined ? [] : [{ physicalLocation: physicalLocation(frame, root), message: messageOf(label) }];
}

function describeResult(finding: Finding, ruleIndex: number, root: string, hasBaseline: boolean): object {
  const { rule, severity, party, message, subject, count, location, snippet, test, seed, fingerprint } = finding;
  const replay = replayOf(finding);
  return {
    ruleId: rule,
    ruleIndex,
    level: severity,
    message: messageOf(`${message} ${fixOf(finding)}${replay === undefined ? '' : ` Replay: ${replay}`}`),
    locations: [{ physicalLocation: physicalLocation(location ?? NOWHERE, root, snippet) }],
    relatedLocations: shownStacks(finding)
      .flatMap((stack) => relatedLocation(stack, root))
      .map((related, index) => ({ id: index + 1, ...related })),
    // GitHub tells alerts apart by the second key alone.
    partialFingerprints: { 'iosan/v1': fingerprint, primaryLocationLineHash: fingerprint },
    occurrenceCount: Math.max(count, 1),
    // The standard wants it on every result or on none.
    ...(hasBaseline && { baselineState: finding.baselined ? 'unchanged' : 'new' }),
    properties: { party, subject, package: location?.package, test, seed },
  };
}

function waitText(chain: WaitChain): string {
  const steps = chain.steps.map(({ name, state, cause }) => `${name} (${cause ? 'the cause: ' : ''}${state})`);
  return `${waitHeading(chain)}: ${steps.join(' -> ')}`;
}

/** SARIF 2.1.0, as GitHub code scanning takes it. */
export function toSarif(report: Report, root: string): string {
  const findings = report.findings.slice(0, MAX_RESULTS);
  const ids = [...new Set([...Object.keys(rules), ...findings.map(({ rule }) => rule)])];
  const cut = `only the first ${MAX_RESULTS} of ${report.findings.length} findings are listed.`;
  const gaps = [...gapsOf(report), ...(findings.length < report.findings.length ? [cut] : [])];
  const hasBaseline = findings.some(({ baselined }) => baselined);
  const warnings = [...blindSpotsOf(report), ...(report.waiting ?? []).map(waitText)];
  const invocations = report.invocations ?? [];
  const run = {
    tool: {
      driver: {
        name: 'iosan',
        version: VERSION,
        semanticVersion: VERSION,
        rules: ids.map((id) => describeRule(id, findings)),
      },
    },
    invocations: [
      {
        executionSuccessful: report.faults === undefined,
        commandLine: invocations.length === 1 ? invocations[0]?.command : undefined,
        toolExecutionNotifications: [
          ...gaps.map((gap) => ({ level: 'error', message: messageOf(gap) })),
          ...warnings.map((warning) => ({ level: 'warning', message: messageOf(warning) })),
        ],
      },
    ],
    columnKind: 'utf16CodeUnits',
    results: findings.map((finding) => describeResult(finding, ids.indexOf(finding.rule), root, hasBaseline)),
    properties: { checked: report.checked, suppressed: report.suppressed, invocations: report.invocations },
  };
  return `${JSON.stringify({ $schema: SCHEMA, version: '2.1.0', runs: [run] }, undefined, 2)}\n`;
}
