import { Snapshot } from '../../model/snapshot.js';
import { blameCaller, blameImplementer } from './blame.js';
import type { Call } from './call.js';

const FIRST_PARAMETER = /^(?:async\s+)?(?:([\w$]+)\s*=>|[^(]*\(\s*([\w$]+))/;
const STORE = String.raw`(?:\[[^\]]*\]\s*(?:(?:[-+*/%&|^]|<<|>>>?)?=(?!=)|\+\+|--)|\.(?:fill|set|reverse|sort|copyWithin|swap\d+|write\w*)\()`;

/** Whether the source of a method has a statement that stores into its first parameter. */
function storesIntoItsBuffer(fn: object): boolean {
  const source = Function.prototype.toString.call(fn);
  const [, bare, listed] = FIRST_PARAMETER.exec(source) ?? [];
  const name = (bare ?? listed)?.replaceAll('$', '\\$');
  return name !== undefined && new RegExp(String.raw`(?<![\w$.])${name}${STORE}`).test(source);
}

export function reportModified(call: Call, change: string): void {
  blameImplementer(call, 'buffer-modified', `changed the buffer that it was given: ${change}.`);
}

/** To be run when a write has returned, with a result or a promise. Until then only the writer can have acted. */
export function checkOnReturn(call: Call): void {
  const { snapshot, bytes } = call;
  if (snapshot === undefined || bytes === undefined || !snapshot.differs(bytes)) return;
  reportModified(call, snapshot.describeChange(bytes));
  snapshot.release();
  call.snapshot = Snapshot.of(bytes);
}

/** To be run when a write that was really pending has settled. Either party can have acted meanwhile. */
export function checkOnSettling(call: Call): void {
  const { snapshot, bytes, standIn, method } = call;
  if (snapshot === undefined || bytes === undefined || !snapshot.differs(bytes)) return;
  const change = snapshot.describeChange(bytes);
  // A writer that was given a stand-in has never seen the caller's buffer.
  if (standIn === undefined && storesIntoItsBuffer(method.fn)) return reportModified(call, change);
  const doubt = standIn === undefined ? ' Neither the caller nor the writer may change it until then.' : '';
  blameCaller(call, 'buffer-reused', `had not settled when its buffer changed: ${change}.${doubt}`, {});
}
