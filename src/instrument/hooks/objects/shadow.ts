const INSPECT = Symbol.for('nodejs.util.inspect.custom');

// A proxy may not answer differently from its target about a frozen property, and we must: a frozen method is wrapped
// too. So the proxy's target is a shadow, which holds only what the language demands, as the proxy reports it.

/** An empty object of the same fundamental kind as `target`. */
export function makeShadow(target: object): object {
  const shadow: object =
    typeof target === 'function' ? function () {}.bind(undefined) : Array.isArray(target) ? [] : {};
  // `util.inspect` looks past the traps, at the shadow.
  return Object.defineProperty(shadow, INSPECT, { value: () => target, configurable: true });
}

/** Makes `shadow` a copy that can take no more properties, as `target` can take none. */
export function lockShadow(
  shadow: object,
  target: object,
  describe: (key: string | symbol) => PropertyDescriptor | undefined,
): void {
  for (const key of Reflect.ownKeys(shadow)) if (!Object.hasOwn(target, key)) Reflect.deleteProperty(shadow, key);
  for (const key of Reflect.ownKeys(target)) Reflect.defineProperty(shadow, key, describe(key) as PropertyDescriptor);
  Reflect.setPrototypeOf(shadow, Reflect.getPrototypeOf(target));
  Reflect.preventExtensions(shadow);
}
