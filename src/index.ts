export { capture, checked, configure, findings, isEnabled, waiting } from './instrument/setup/api.js';
export type { Mode } from './report/choices.js';
export type { CheckOptions, Configuration, ContractKind, Dialect } from './instrument/core/options/options.js';
export { ContractError } from './report/contract-error.js';
export type {
  Finding,
  FindingRuleText,
  FindingStack,
  Frame,
  Location,
  Party,
  Severity,
  Sink,
  TimelineEntry,
  WaitStep,
} from './report/finding.js';
export type { RuleId } from './report/rules.js';
export { channelSink, fileSink, type MemorySink, memorySink, terminalSink } from './instrument/setup/output-api.js';
export { currentReport, formatReport, writeReport } from './instrument/setup/output-api.js';
export type { ReportFormat } from './report/formats/index.js';
export type { Report } from './report/report.js';
export type { TerminalSinkOptions } from './report/sinks.js';
export type { OpenWait, WaitChain } from './report/waiting.js';
