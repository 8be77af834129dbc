import { isEOF } from '../../../io/errors.js';

/** A getter can make the causes of an error endless. */
const MAX_CAUSES = 1000;

interface ErrorLike {
  message?: unknown;
  code?: unknown;
  name?: unknown;
  cause?: unknown;
  errors?: unknown;
}

/** `EOF`, or the value that another Go-style library uses in its place. */
export function meansEnd(value: unknown): boolean {
  if (typeof value === 'symbol') return /\bEOF$/i.test(value.description ?? '');
  if (typeof value !== 'object' || value === null) return false;
  if (isEOF(value)) return true;
  const { message, code, name } = value as ErrorLike;
  return (message === 'EOF' || code === 'EOF' || name === 'EOFError') && !wrapsEnd(value, isEOF);
}

/** Whether the end is among the causes of `error`. It is `undefined` if there are too many to tell. */
export function wrapsEnd(error: unknown, isEnd: (value: unknown) => boolean = meansEnd): boolean | undefined {
  const layers = new Set([error]);
  for (const layer of layers) {
    if (layer !== error && isEnd(layer)) return true;
    if (typeof layer !== 'object' || layer === null) continue;
    if (isEOF(Reflect.getPrototypeOf(layer))) return true;
    if (layers.size > MAX_CAUSES) return undefined;
    const { cause, errors } = layer as ErrorLike;
    for (const inner of [cause, ...(Array.isArray(errors) ? (errors as unknown[]) : [])]) layers.add(inner);
  }
  return false;
}

/** Whether `value` may stand where a `go` result has its error. Errors of any realm or library pass. */
export function isErr(value: unknown): boolean {
  if (value === null || value === undefined || meansEnd(value)) return true;
  if (typeof value !== 'object') return false;
  return typeof (value as ErrorLike).message === 'string' || typeof Reflect.get(value, 'Error') === 'function';
}
