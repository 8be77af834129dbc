export { capture, checked, configure, findings, isEnabled } from './instrument/api.js';
export type { Mode } from './instrument/flag.js';
export type { CheckOptions, Configuration, ContractKind, Dialect } from './instrument/options.js';
export { ContractError } from './report/contract-error.js';
export type { Finding, FindingStack, Frame, Location, Party, Severity, Sink, TimelineEntry } from './report/finding.js';
export type { RuleId } from './report/rules.js';
