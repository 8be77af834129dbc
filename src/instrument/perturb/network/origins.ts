import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { userFrame } from '../../../report/blame/origin.js';
import { Stack } from '../../../report/blame/stack.js';
import { builtin } from '../../../report/builtins.js';
import { callSite } from '../call-site.js';
import { type Identity, nextIdentity } from '../identity.js';
import { statOf } from '../../core/descriptor-state.js';
import { afterCall } from '../../core/reflect/watch-calls.js';
import { handleOf } from './handle.js';

/** Where a socket came from. */
export interface Origin {
  name: string;
  created: Stack | undefined;
  identity: Identity;
  maxDelayMs: number;
  local?: boolean;
  pipes?: readonly object[];
}

const SOCKET_DELAY_MS = 5;
/** Long enough for a child to exit in, so that its 'exit' can come before its output. */
const CHILD_DELAY_MS = 20;
const STDIO_NAMES = ['the stdin', 'the stdout', 'the stderr'];

/** `null` for a socket that is to be left alone. */
const origins = new WeakMap<object, Origin | null>();
const listenedAt = new WeakMap<object, Stack>();

function socketOrigin(what: string, created: Stack | undefined): Origin {
  const frame = userFrame(created);
  const place = frame === undefined ? '' : ` at ${builtin('node:path').basename(frame.file)}:${frame.line}`;
  const identity = nextIdentity(`${what} ${created === undefined ? '' : callSite(created)}`);
  return { name: what + place, created, identity, maxDelayMs: SOCKET_DELAY_MS };
}

function noteChild({ stdio, spawnfile }: ChildProcess): void {
  const created = Stack.now().detach();
  // These pipes carry the results of `node --test` from its test files.
  const isRunner = created.find(({ file }) => file === 'node:internal/test_runner/runner') !== undefined;
  const own = isRunner && userFrame(created) === undefined;
  const site = callSite(created);
  // A spawn that found no free descriptor has no `stdio`.
  const sockets = (stdio as ChildProcess['stdio'] | undefined) ?? [];
  const pipes = sockets.filter(Boolean) as object[];
  sockets.forEach((socket, fd) => {
    if (!socket) return;
    const name = `${STDIO_NAMES[fd] ?? `pipe ${fd}`} of ${builtin('node:path').basename(spawnfile)}`;
    const identity = nextIdentity(`child ${fd} ${site}`);
    origins.set(socket, own ? null : { name, created, identity, maxDelayMs: CHILD_DELAY_MS, local: true, pipes });
  });
}

export function watchNet(): void {
  const { Server, Socket } = builtin('node:net');
  afterCall(Server.prototype, 'listen', (server: object) => listenedAt.set(server, Stack.now().detach()));
  afterCall(Socket.prototype, 'connect', (socket: object) =>
    origins.set(socket, socketOrigin('a client socket', Stack.now().detach())),
  );
}

export function watchChildren(): void {
  afterCall(builtin('node:child_process').ChildProcess.prototype, 'spawn', noteChild);
}

/** The pipes of the child that this socket is one of. */
export function pipesBeside(socket: Socket): readonly object[] | undefined {
  return origins.get(socket)?.pipes;
}

/** `undefined` for a socket that is to be left alone. */
export function originOf(socket: Socket): Origin | undefined {
  const known = origins.get(socket);
  if (known !== undefined) return known ?? undefined;
  const { server } = socket as { server?: object | null };
  if (server) return socketOrigin('a socket of the server', listenedAt.get(server));
  // A named pipe passes a small write on whole, as a child's pipe does.
  return { ...socketOrigin('a socket', undefined), local: statOf(handleOf(socket)?.fd ?? -1)?.isFIFO() };
}
