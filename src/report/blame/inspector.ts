import type { Session } from 'node:inspector';
import { builtin } from '../builtins.js';

// What only V8 knows about loaded code. An in-process inspector session answers synchronously, even during exit.

export function withSession<T>(work: (session: Session) => T): T | undefined {
  let session: Session | undefined;
  try {
    session = new (builtin('node:inspector').Session)();
    session.connect();
    return work(session);
  } catch {
    // No inspector in this build, or the permission model forbids it. Blame falls back on stacks and files.
    return undefined;
  } finally {
    session?.disconnect();
  }
}

export function ask<Answer>(session: Session, method: string, params?: object): Answer | undefined {
  let answer: Answer | undefined;
  session.post(method, params, (error, result) => {
    if (error === null) answer = result as Answer;
  });
  return answer;
}
