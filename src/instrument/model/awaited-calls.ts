import { isUserFrame, originOf } from '../../report/blame/origin.js';
import { scriptPath, type Stack } from '../../report/blame/stack.js';
import type { Frame } from '../../report/finding.js';
import type { Endpoint } from './endpoint.js';
import { addCall } from './link-lists.js';
import { outstanding } from './registry.js';
import type { SourceRef } from '../core/resources/status.js';

// A method that calls another object after an `await` is not the running implementer any more, so no link is made at
// the time. But the call's stack goes through the method.

interface Method {
  place: Frame;
  /** The line after its last, where its text is known. */
  end: number;
  endpoints: Endpoint[];
}

/** Callers of one method are linked to this many of its callees, so that thousands of each stay cheap. */
const MAX_LINKED = 4;

const places = new WeakMap<SourceRef, Frame | undefined>();

/** The adapters of iosan/io implement streams and objects too. */
function mayImplement(frame: Frame): boolean {
  return isUserFrame(frame) || originOf(frame.file).kind === 'iosan';
}

/** The pending methods, by file. */
function pendingMethods(): Map<string, Method[]> {
  const byFile = new Map<string, Method[]>();
  for (const endpoint of outstanding) {
    const ref = endpoint.status.pending?.method;
    if (ref === undefined) continue;
    if (!places.has(ref)) places.set(ref, ref.frame());
    const place = places.get(ref);
    if (place === undefined || !mayImplement(place)) continue;
    const file = scriptPath(place.file);
    const methods = byFile.get(file) ?? [];
    byFile.set(file, methods);
    const known = methods.find((one) => one.place.line === place.line && one.place.column === place.column);
    const end = place.line + (ref.text?.split('\n').length ?? Infinity);
    if (known === undefined) methods.push({ place, end, endpoints: [endpoint] });
    else known.endpoints.push(endpoint);
  }
  return byFile;
}

/** A file may have several methods of one name: the frame is in the last that starts above it. */
function methodAround(frame: Frame, methods: readonly Method[] = []): Method | undefined {
  const around = methods.filter(
    ({ place, end }) => frame.function.endsWith(place.function) && place.line <= frame.line && frame.line < end,
  );
  return around.toSorted((one, other) => one.place.line - other.place.line).at(-1);
}

function link(method: Method, callee: Endpoint, at: Stack): void {
  const { blocksWriter, pending } = callee.status;
  const kind = blocksWriter || (pending !== undefined && pending.role !== 'read') ? 'write' : 'read';
  for (const caller of method.endpoints) if (caller.subject !== callee.subject) addCall(caller, callee, kind, at);
}

/** Links each pending method to the endpoints on which it made a call that still waits. Call it before a walk. */
export function linkAwaitedCalls(): void {
  const callees = [...outstanding].filter(({ status }) => status.waitedAt.length > 0);
  if (callees.length === 0 || outstanding.size < 2) return;
  const byFile = pendingMethods();
  if (byFile.size === 0) return;
  const linked = new Map<Method, number>();
  for (const callee of callees) {
    const found = new Set<Method>();
    for (const at of callee.status.waitedAt) {
      for (const frame of at.frames.filter(mayImplement)) {
        const method = methodAround(frame, byFile.get(scriptPath(frame.file)));
        if (method === undefined || found.has(method)) continue;
        found.add(method);
        const count = linked.get(method) ?? 0;
        linked.set(method, count + 1);
        if (count < MAX_LINKED || method.endpoints.length <= MAX_LINKED) link(method, callee, at);
      }
    }
  }
}
