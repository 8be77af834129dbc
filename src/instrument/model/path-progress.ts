import { Descriptor } from '../core/resources/file.js';
import { NodeStream } from '../core/resources/node-stream.js';
import { PathAccess } from '../core/resources/path-access.js';
import { endpointOf } from './endpoint.js';

/** How far a file stream or a descriptor has got. */
export interface Progress {
  /** It was given bytes that are not known to be written, or is being read and has not reached the end. */
  unfinished: boolean;
  /** It has been given all that it will write. */
  ended: boolean;
  /** A pipe brings it more. */
  piped: boolean;
}

const IDLE: Progress = { unfinished: false, ended: false, piped: false };

function progressOfStream(stream: NodeStream | undefined): Progress | undefined {
  const view = stream?.view;
  if (view === undefined || view.destroyed || view.errored || view.finished) return undefined;
  if (!view.hasWriteSide)
    return { ...IDLE, unfinished: !view.pushEnded && (view.flowing || view.pipes > 0 || view.reading) };
  const piped = !view.writeEnded && endpointOf(stream)?.inputs.some(({ kind }) => kind === 'pipe') === true;
  return { unfinished: view.queuedWrites > 0, ended: view.writeEnded, piped };
}

function progressOfDescriptor({ state, pending }: Descriptor): Progress | undefined {
  if (state !== 'open') return undefined;
  for (const { writing, length, position } of pending) {
    if (writing && position === undefined) return { ...IDLE, unfinished: true, ended: length === undefined };
  }
  return IDLE;
}

/** Gives `undefined` for an access that does not stay open, and for one that is done or destroyed. */
export function progressOf({ staysOpen, stream, file }: PathAccess): Progress | undefined {
  if (!staysOpen) return undefined;
  if (stream !== undefined) return progressOfStream(stream.deref());
  return file === undefined ? IDLE : progressOfDescriptor(file);
}
