import type { Finding } from './finding.js';
import { writeToStderr } from './builtins.js';

export function printFinding({ severity, rule, party, message, location }: Finding): void {
  writeToStderr(`iosan: ${severity} ${rule} (${party})\n  ${message}\n  ${location?.file}:${location?.line}\n`);
}
