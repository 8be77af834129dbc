import type * as Formats from '../../report/formats/index.js';

let formats: typeof Formats | undefined;

/** Most programs write no report, so the formats are loaded on demand. */
export function loadFormats(): typeof Formats {
  return (formats ??= require('../../report/formats/index.js') as typeof Formats);
}
