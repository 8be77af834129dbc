import type { CheckOptions, ContractKind } from '../../core/options/options.js';

export type MethodKey = string | symbol;

export const CONTRACT_KINDS: readonly ContractKind[] = [
  'read',
  'write',
  'close',
  'seek',
  'readAt',
  'writeAt',
  'readFrom',
  'writeTo',
  'readByte',
  'writeByte',
  'readRune',
  'writeString',
];

let standard: Map<MethodKey, ContractKind> | undefined;

/** The contract that each well-known method name stands for. */
export function standardContracts(): ReadonlyMap<MethodKey, ContractKind> {
  if (standard !== undefined) return standard;
  standard = new Map([
    ['readSync', 'read'],
    ['writeSync', 'write'],
    ['seekSync', 'seek'],
  ]);
  for (const kind of CONTRACT_KINDS) standard.set(kind, kind).set(kind.charAt(0).toUpperCase() + kind.slice(1), kind);
  return standard;
}

/** @throws TypeError unless `kind` names a contract. `where` says who gave it. */
export function needContractKind(kind: unknown, where: string): ContractKind {
  const known = CONTRACT_KINDS.find((one) => one === kind);
  if (known !== undefined) return known;
  const shown = typeof kind === 'string' ? `"${kind}"` : `a ${typeof kind}`;
  throw new TypeError(`iosan: ${where} must be one of ${CONTRACT_KINDS.join(', ')}, not ${shown}.`);
}

/** `known` with the entries of the `methods` option added. */
export function withContracts(
  known: ReadonlyMap<MethodKey, ContractKind>,
  methods: CheckOptions['methods'],
): ReadonlyMap<MethodKey, ContractKind> {
  if (methods === undefined) return known;
  const contracts = new Map(known);
  for (const key of Reflect.ownKeys(methods)) {
    contracts.set(key, needContractKind(methods[key], `the contract of "${String(key)}" in the "methods" option`));
  }
  return contracts;
}
