import type { Finding } from './finding.js';

const BRAND = Symbol.for('iosan.ContractError');

function headline({ rule, message, location }: Finding): string {
  const place = location === undefined ? '' : ` (${location.file}:${location.line}:${location.column})`;
  return `${rule}: ${message}${place}`;
}

/** A broken I/O contract, as thrown in `throw` mode, by the conformance tests and by the test-runner hooks. */
export class ContractError extends Error {
  readonly code = 'ERR_IOSAN_CONTRACT';
  readonly findings: readonly Finding[];

  constructor(findings: readonly Finding[], message = findings.map(headline).join('\n')) {
    super(message);
    this.findings = findings;
  }

  /** Holds across copies of iosan and across realms, such as Jest's sandbox. */
  static override [Symbol.hasInstance](value: unknown): value is ContractError {
    if (this !== ContractError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }

  static {
    Object.defineProperties(this.prototype, {
      name: { value: 'ContractError', writable: true, configurable: true },
      [BRAND]: { value: true },
    });
  }
}
