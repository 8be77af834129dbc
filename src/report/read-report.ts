import { type Report, REPORT_VERSION } from './report.js';
import { readTextFile } from './text-file.js';
import { causeOf, UsageError } from './usage-error.js';

/** Gives the path to the first wrong value and what was due there, as in `.line must be a whole number`. */
type Shape = (value: unknown) => string | undefined;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const is =
  (wanted: string, holds: (value: unknown) => boolean): Shape =>
  (value) =>
    holds(value) ? undefined : value === undefined ? ' is missing' : ` must be ${wanted}`;
const oneOf = (...values: unknown[]): Shape => is(values.join(' or '), (value) => values.includes(value));
const optional =
  (shape: Shape): Shape =>
  (value) =>
    value === undefined ? undefined : shape(value);

function listOf(item: Shape): Shape {
  return (value) => {
    if (!Array.isArray(value)) return is('a list', Array.isArray)(value);
    const index = value.findIndex((one) => item(one) !== undefined);
    return index < 0 ? undefined : `[${index}]${item(value[index])}`;
  };
}

function objectOf(fields: Record<string, Shape>): Shape {
  const entries = Object.entries(fields);
  return (value) => {
    if (!isObject(value)) return is('an object', isObject)(value);
    const [key, shape] = entries.find(([name, field]) => field(value[name]) !== undefined) ?? [];
    return key === undefined ? undefined : `.${key}${shape?.(value[key])}`;
  };
}

const text = is('a string', (value) => typeof value === 'string');
const count = is('a whole number', (value) => Number.isSafeInteger(value) && (value as number) >= 0);
const measure = is('a number or a string', (value) => typeof value === 'number' || typeof value === 'string');
const place = { file: text, line: count, column: count };
const location = optional(objectOf({ ...place, package: optional(text) }));
const frame = { ...place, function: text, key: optional(text) };
const steps = listOf(objectOf({ name: text, state: text, location, cause: optional(oneOf(true)) }));
const duration = is('a number from 0', (value) => typeof value === 'number' && value >= 0);

// Fields and rules that it does not know pass, so that a later release may add some within version 1.
const reportShape = objectOf({
  checked: objectOf({ processes: count, subjects: count, calls: count }),
  findings: listOf(
    objectOf({
      rule: text,
      ruleText: optional(objectOf({ severity: oneOf('error', 'warning'), summary: text, detail: text })),
      severity: oneOf('error', 'warning'),
      party: oneOf('caller', 'implementer'),
      message: text,
      subject: text,
      count,
      fingerprint: text,
      identity: optional(text),
      otherSide: optional(objectOf({ ...frame, identity: text })),
      location,
      stacks: listOf(objectOf({ label: text, frames: listOf(objectOf(frame)) })),
      test: optional(text),
      seed: optional(count),
      withoutStress: optional(oneOf(true)),
      replay: optional(text),
      snippet: optional(text),
      context: optional(objectOf({ before: listOf(text), after: listOf(text) })),
      advice: optional(text),
      chain: optional(steps),
      packageVersion: optional(text),
      timeline: optional(listOf(objectOf({ call: text, size: optional(measure), result: optional(measure) }))),
      baselined: optional(oneOf(true)),
    }),
  ),
  suppressed: optional(count),
  unusedSuppressions: optional(listOf(text)),
  unusedBaseline: optional(listOf(text)),
  folder: optional(text),
  dropped: optional(count),
  faults: optional(listOf(text)),
  unfinished: optional(objectOf({ processes: count, workers: count, names: optional(listOf(text)) })),
  invocations: optional(listOf(objectOf({ command: text, node: listOf(text), system: text }))),
  unchecked: optional(listOf(objectOf({ reason: text, count }))),
  waiting: optional(listOf(objectOf({ steps, waitedMs: duration, count, test: optional(text), pid: count }))),
});

function parseJson(file: string): unknown {
  const json = readTextFile(file).trim();
  if (json === '') throw new UsageError(`${file} is empty, so it is no iosan JSON report.`);
  try {
    return JSON.parse(json);
  } catch (error) {
    if (!json.startsWith('{')) throw new UsageError(`${file} is not JSON. Only an iosan JSON report can be read.`);
    throw new UsageError(`${file} is truncated or is not valid JSON: ${causeOf(error)}.`);
  }
}

function useForwardSlashes({ findings, waiting = [] }: Report): void {
  const steps = [...findings.flatMap(({ chain }) => chain ?? []), ...waiting.flatMap((wait) => wait.steps)];
  const frames = findings.flatMap(({ stacks }) => stacks).flatMap((stack) => stack.frames);
  for (const place of [
    ...[...findings, ...steps].map((part) => part.location),
    ...frames,
    ...findings.map((one) => one.otherSide),
  ]) {
    if (place !== undefined) place.file = place.file.replaceAll('\\', '/');
  }
}

/** Reads a JSON report. Any other file gets a `UsageError` that names it and the cause. */
export function readReport(file: string): Report {
  const value = parseJson(file);
  const { version, runs } = isObject(value) ? value : ({} as Record<string, unknown>);
  if (typeof version === 'number' && version > REPORT_VERSION) {
    throw new UsageError(
      `${file} is a report of version ${version}, newer than the version ${REPORT_VERSION} that this iosan reads. Update iosan.`,
    );
  }
  if (version !== REPORT_VERSION) {
    const cause = Array.isArray(runs) ? 'it looks like SARIF' : `it has no "version": ${REPORT_VERSION}`;
    throw new UsageError(`${file} is not an iosan JSON report: ${cause}.`);
  }
  const problem = reportShape(value);
  if (problem !== undefined) throw new UsageError(`${file} is not a valid iosan report: ${problem.slice(1)}.`);
  const report = value as Report;
  useForwardSlashes(report);
  return report;
}
