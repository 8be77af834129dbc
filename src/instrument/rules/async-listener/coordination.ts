// Code that knows of the problem has its 'end' listener wait for the work, or leaves the last word to whichever of the
// two comes last. The text of the two functions shows that well enough to hold back a warning.

const JOINS = /\bPromise\.(?:all|allSettled)\b|\b\w*(?:idle|drain|flush|settled|waitFor|pending|inFlight)\w*/i;
const KEYWORDS = new Set(['if', 'for', 'while', 'switch', 'catch', 'function', 'async', 'return', 'await']);
/** Both listeners call these with no thought of each other. */
const COMMON_CALLS = /^(?:[A-Z]\w*|resolve|reject|debug|log|assert|expect|require|set(?:Timeout|Immediate)|__\w+)$/;

function names(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].map(([, name = '']) => name);
}

function plainCalls(text: string): string[] {
  const called = names(text, /(?<![\w$.])((?:this\.#?)?[\w$]+)\(/g);
  return called.filter((name) => !KEYWORDS.has(name) && !COMMON_CALLS.test(name));
}

/** Whether `waiter`, a listener for the end, seems to allow for the unfinished calls of `listener`. Both are source text. */
export function waitsForListener(waiter: string, listener: string): boolean {
  if (JOINS.test(waiter)) return true;
  const inWaiter = new Set(names(waiter, /([\w$]+)/g));
  const inListener = new Set(names(listener, /([\w$]+)/g));
  // A flag that the end sets, a count of running calls, a chain of promises, or a function that both call when done.
  return (
    names(waiter, /([\w$]+)\s*=\s*(?:true|!0)/g).some((flag) => inListener.has(flag)) ||
    [...names(listener, /([\w$]+)\s*(?:--|-=|=\s*(?:false|!1))/g), ...names(listener, /--([\w$]+)/g)].some((count) =>
      inWaiter.has(count),
    ) ||
    names(waiter, /\bawait\s+(?:this\.)?([\w$]+)\s*(?![\w$.(])/g).some((promise) => inListener.has(promise)) ||
    names(waiter, /([\w$]+)\.(?:then|finally)\(/g).some((promise) => inListener.has(promise)) ||
    plainCalls(waiter).some(
      (call) => plainCalls(listener).includes(call) && /done|finish|end|complete|check|next|maybe/i.test(call),
    )
  );
}

/** Whether `listener` puts its promise where code that awaits the end can find it: in a chain, a list or a set. */
export function keepsItsPromise(listener: string): boolean {
  if (/([\w$.#]+)\s*=\s*\1\s*\.then\(/.test(listener)) return true;
  const awaited = new Set(names(listener, /\b(?:await|return)\s+([\w$]+)\s*(?![\w$.(])/g));
  return names(listener, /\.(?:add|push)\(([\w$]+)\)/g).some((promise) => awaited.has(promise));
}
