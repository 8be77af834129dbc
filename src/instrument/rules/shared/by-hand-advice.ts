import type { StreamView } from '../../core/resources/stream-view.js';

// Removing an `emit()` is safe only if the stream is on its way to emitting the event itself.

function forClose(view: StreamView): string {
  if (!view.emitsClose)
    return "This stream emits no 'close' of its own, so keep the `emit('close')`. Make it once, after 'end' or 'finish', or after `destroy()`.";
  if (view.destroyed) return "Remove the `emit('close')`. The stream emits it by itself after `destroy()`.";
  const missing = [
    view.hasWriteSide && !view.writeEnded && '`end()`',
    view.hasReadSide && !view.pushEnded && '`push(null)`',
  ].filter(Boolean);
  if (!view.closesItself)
    return "Call `destroy()` in place of the `emit('close')`, once the stream is done. It then emits 'close' by itself.";
  return missing.length > 0
    ? `Call ${missing.join(' and ')} in place of the \`emit('close')\`, or \`destroy()\` to give up. The stream then emits 'close' by itself.`
    : `Remove the \`emit('close')\`. The stream emits it by itself, once it ${view.hasReadSide ? 'has been read to its end' : 'has finished'}.`;
}

/** What to do about an event that was emitted by hand. */
export function byHandAdvice(event: 'end' | 'finish' | 'close', view: StreamView): string {
  if (event === 'close') return forClose(view);
  if (event === 'end') return "Call `push(null)` after the last chunk, and let the stream emit 'end'.";
  return view.writeEnded
    ? "Do the last work in `_final`, and let the stream emit 'finish'."
    : "Call `end()` in place of the `emit('finish')`, and do the last work in `_final`. The stream then emits 'finish' by itself.";
}
