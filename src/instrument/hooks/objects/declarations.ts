import type { CheckOptions } from '../../core/options/options.js';

/** The `reflect-metadata` key under which a prototype keeps its `@Contract` declarations, inherited ones included. */
export const DECLARATIONS = 'iosan:contracts';

interface MetadataReader {
  getMetadata?: (key: string, target: object) => CheckOptions['methods'];
}

/** `options` with the contracts that the class of `target` declares. Only `iosan/decorators` loads the library. */
export function withDeclarations<Options extends CheckOptions>(target: object, options: Options): Options {
  const declared =
    Object(target) === target ? (Reflect as MetadataReader).getMetadata?.(DECLARATIONS, target) : undefined;
  return declared === undefined ? options : { ...options, methods: { ...declared, ...options.methods } };
}
