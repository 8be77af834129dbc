import type { Builtin } from '../../core/resources/node-stream.js';
import type { Subject } from '../../core/subject.js';
import type { AnyStream } from '../emitters/emitter.js';
import { fieldOf } from '../../core/reflect/fields.js';

const STDIO = ['stdin', 'stdout', 'stderr'];
const MAX_PATH = 80;

/** As in `GET /users`. The query and any credentials are left out, since they are the user's data. */
function requestLine(request: unknown): string | undefined {
  const method = fieldOf(request, 'method');
  const target = fieldOf(request, 'originalUrl') ?? fieldOf(request, 'url') ?? fieldOf(request, 'path');
  if (typeof method !== 'string' || typeof target !== 'string') return undefined;
  return `${method} ${target
    .replace(/[?#].*/s, '')
    .replace(/\/\/[^/]*@/, '//')
    .slice(0, MAX_PATH)}`;
}

function messageName(message: AnyStream): string | undefined {
  const own = requestLine(message);
  if (own !== undefined) return `request ${own}`;
  const answered = requestLine(fieldOf(message, 'req'));
  return answered && `response to ${answered}`;
}

/** Node's own streams learn their path or URL only after they are made. */
export function nameBuiltin(subject: Subject, stream: AnyStream, builtin: Builtin): void {
  if (subject.named || subject.title !== undefined) return;
  const [fd, path] = [fieldOf(stream, 'fd'), fieldOf(stream, 'path')];
  if (builtin === 'file' && typeof path === 'string') {
    subject.name = path.replace(/^.*[\\/]/s, '');
    subject.title = `fs.${'write' in stream ? 'Write' : 'Read'}Stream ${subject.name}`;
  } else if (builtin === 'incoming' || builtin === 'outgoing' || builtin === 'http2') {
    subject.title = messageName(stream);
    subject.name = subject.title ?? subject.name;
  } else if (typeof fd === 'number' && (fd === 0 || fieldOf(stream, '_isStdio') === true)) {
    subject.title = STDIO[fd];
    subject.name = subject.title ?? subject.name;
  }
}
