// The one part of the API that may assume nothing of the runtime: it also runs in browsers.

interface Globals {
  process?: Partial<NodeJS.Process>;
  Deno?: { permissions?: { querySync?: (wanted: object) => { state: string } } };
}

const { process: host, Deno } = globalThis as Globals;

/** Node's built-in modules, which the checker cannot do without. Bun and Deno have them too. */
export const builtin: ((id: string) => object | undefined) | undefined = host?.getBuiltinModule;

/** Without permission Deno would ask the user, or throw. Other runtimes permit everything. */
export function isPermitted(name: 'env' | 'read', variable?: string): boolean {
  return (Deno?.permissions?.querySync?.({ name, variable }).state ?? 'granted') === 'granted';
}

export function readFlag(): string | undefined {
  return isPermitted('env', 'IOSAN') ? host?.env?.IOSAN : undefined;
}
