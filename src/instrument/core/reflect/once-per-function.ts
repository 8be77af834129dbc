/** Asks `read` once for each function. Reading a function's name or text goes through V8's slow paths. */
export function oncePerFunction<Fn extends object, Answer extends string | boolean>(
  read: (fn: Fn) => Answer,
): (fn: Fn) => Answer {
  const answers = new WeakMap<Fn, Answer>();
  return (fn) => {
    let answer = answers.get(fn);
    if (answer === undefined) answers.set(fn, (answer = read(fn)));
    return answer;
  };
}
