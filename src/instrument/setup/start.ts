import { EXIT_USAGE } from '../../report/choices.js';
import { RUN_VARIABLE } from '../../report/run-channel.js';
import { isEnabled } from '../core/options/settings.js';
import { runIsOver } from '../output/run-owner.js';
import { checkProcess } from './check-process.js';
import { connect } from './connect.js';
import { reachDescendants } from './descendants/install.js';

const NAME_PARTS = ['np', 'yarn', 'corepack'];

/** A package manager's launcher, or any script inside its own package, such as a worker. */
const PACKAGE_MANAGER = [
  /[\\/](?:bin|\.bin)[\\/](?:npm|npx|yarn|yarnpkg|pnpm|pnpx|corepack)(?:-cli)?(?:\.[cm]?js)?$/,
  /[\\/]node_modules[\\/](?:npm|yarn|pnpm|corepack)[\\/](?:bin|lib|dist)[\\/]/,
  /[\\/]\.yarn[\\/]releases[\\/]|[\\/]corepack[\\/]v\d+[\\/]/,
];

/** Checks the whole thread if `IOSAN` is on, unless it is a package manager that only starts the program. */
export function start(): void {
  const script = process.argv[1] ?? '';
  // The first test spares most processes the compiling of the patterns.
  if (NAME_PARTS.some((part) => script.includes(part)) && PACKAGE_MANAGER.some((pattern) => pattern.test(script))) {
    // Only under a run: elsewhere, a wrong word in `IOSAN` is for the program to refuse.
    if (process.env[RUN_VARIABLE] === undefined) return;
    connect();
    return reachDescendants();
  }
  try {
    if (isEnabled() && !runIsOver()) checkProcess();
  } catch (error) {
    // The user asked for checks, so running on without them would pass as clean.
    process.stderr.write(`iosan: ${(error as Error).message}\n`);
    process.exit(EXIT_USAGE);
  }
}
