import { counted } from '../../report/counted.js';
import { defineRule } from '../core/define-rule.js';
import { type Call, type ContractMethod, directionAtCursor, directionOf } from '../core/resources/object-call.js';
import { blameImplementer } from './shared/report-call.js';

/** Remembers that one object has reported the end of its data. */
export class DataAfterEof {
  #endedBy: ContractMethod | undefined = undefined;
  /** The reads that began after that. One that was pending at the time may still bring data. */
  #later: WeakSet<Call> | undefined = undefined;

  /** The object may have been rewound or refilled. */
  forget(): void {
    this.#endedBy = undefined;
  }

  begin(call: Call): void {
    const endedBy = this.#endedBy;
    if (endedBy === undefined) return;
    // A declared method may be a peek, which sees the end early.
    const { name, standard } = call.method;
    if (endedBy.name === name || (endedBy.standard && standard)) (this.#later ??= new WeakSet()).add(call);
  }

  finish(call: Call): void {
    const { count = 0, method } = call;
    if (method.kind === 'seek' || directionOf(method.kind) === 'write') return this.forget();
    if (directionAtCursor(method.kind) !== 'read' || call.size === 0) return;
    if (count > 0 && this.#endedBy !== undefined && this.#later?.has(call) === true) {
      const what = `gave ${counted(count, 'byte')} after ${this.#endedBy.name}() had reported the end`;
      blameImplementer(call, 'data-after-eof', `${what}, with no seek or write between.`);
      this.forget();
    }
    if (call.outcome === 'end') this.#endedBy = method;
  }
}

export const dataAfterEofRule = defineRule({
  id: 'data-after-eof',
  symptom: 'own-object',
  party: 'implementer',
  severity: 'warning',
  summary: 'A reader gave data after it reported the end.',
  detail:
    'Callers stop at the first end of input, so they never see what comes after it. A seek or a write in between makes more data legal.',
  advice: 'Report the end only when no more data can come.',
  create: () => ({}),
});
