import { builtin } from '../builtins.js';
import type { FailOn } from '../choices.js';
import type { Report } from '../report.js';
import { replaceFile } from '../text-file.js';
import { causeOf, UsageError } from '../usage-error.js';
import { toHtml } from './html.js';
import { toJunit } from './junit.js';
import { toMarkdown } from './markdown.js';
import { repositoryFolder } from './repository-path.js';
import { toSarif } from './sarif.js';

/** A format is named by its file extension. `xml` is JUnit's. */
export type ReportFormat = 'json' | 'sarif' | 'xml' | 'html' | 'md';

interface FormatOptions {
  failOn?: FailOn;
  /** The folder that the report's paths are relative to. */
  root?: string;
}

const FORMATS: Record<ReportFormat, (report: Report, options: FormatOptions) => string> = {
  json: (report, { root = process.cwd() }) =>
    `${JSON.stringify({ ...report, folder: report.folder ?? (repositoryFolder(root) || undefined) }, undefined, 2)}\n`,
  sarif: (report, { root = process.cwd() }) => toSarif(report, root),
  xml: (report, { failOn = 'error', root }) => toJunit(report, failOn, undefined, root),
  html: (report) => toHtml(report),
  md: (report) => toMarkdown(report),
};

function isFormat(name: string): name is ReportFormat {
  return Object.hasOwn(FORMATS, name);
}

export function formatOf(file: string): ReportFormat {
  const { basename } = builtin('node:path');
  const name = basename(file).toLowerCase();
  const format = name.endsWith('.sarif.json') ? 'sarif' : (/\.(\w+)$/.exec(name)?.[1] ?? '');
  if (isFormat(format)) return format;
  const extensions = Object.keys(FORMATS).map((known) => `.${known}`);
  throw new UsageError(`cannot tell the format of the report "${file}". End its name in ${extensions.join(', ')}.`);
}

export function formatReport(format: ReportFormat, report: Report, options: FormatOptions = {}): string {
  if (isFormat(format)) return FORMATS[format](report, options);
  throw new UsageError(`unknown report format "${String(format)}". Use ${Object.keys(FORMATS).join(', ')}.`);
}

export function writeReport(file: string, report: Report, options: FormatOptions = {}): void {
  const format = formatOf(file);
  try {
    replaceFile(file, formatReport(format, report, options));
  } catch (error) {
    throw new Error(`cannot write the report ${file}: ${causeOf(error)}.`, { cause: error });
  }
}

/** Writes as many of the files as it can, and gives a message for each of the others. */
export function writeReports(files: readonly string[], report: Report, options: FormatOptions = {}): string[] {
  return files.flatMap((file) => {
    try {
      writeReport(file, report, options);
      return [];
    } catch (error) {
      return [causeOf(error)];
    }
  });
}
