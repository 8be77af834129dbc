/** The version of this copy of iosan. */
export const { version: VERSION } = require('../../package.json') as { version: string };
