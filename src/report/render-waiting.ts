import { counted } from './counted.js';
import type { WaitStep } from './finding.js';
import { type Paint, painter } from './paint.js';
import type { WaitChain } from './waiting.js';
import { inert, placeOf, waitHeading } from './wording.js';

export interface RenderChainOptions {
  color?: boolean;
}

const MAX_CHAINS = 5;
const GAP = '   ';
/** One long path must not push every other row off the screen. */
const MAX_NAME_WIDTH = 48;

/** One row for each stream, in columns. */
export function stepLines(steps: readonly WaitStep[], paint: Paint): string[] {
  const names = steps.map(({ name }, index) => inert(index === 0 ? name : `-> ${name}`));
  const width = names.reduce((most, { length }) => (length > MAX_NAME_WIDTH ? most : Math.max(most, length)), 0);
  return steps.map(({ state, cause, location }, index) => {
    const row = `${(names[index] as string).padEnd(width)}${GAP}${inert(state)}`;
    if (cause !== true) return row;
    const place = location === undefined ? '' : `, at ${paint('place', inert(placeOf(location)))}`;
    return `${paint('bold', row)}${GAP}${paint('warning', '<- the cause')}${place}`;
  });
}

/** A chain of waits as the terminal shows it, in whole lines. */
export function renderChain(chain: WaitChain, { color = false }: RenderChainOptions = {}): string {
  const paint = painter(color);
  const body = [
    ...stepLines(chain.steps, paint),
    ...(chain.test === undefined ? [] : [`In test: ${inert(chain.test)}`]),
  ];
  return `iosan: ${paint('bold', waitHeading(chain))}\n${body.map((line) => `  ${line}\n`).join('')}`;
}

/** The first few chains, and how many more there are. */
export function renderChains(chains: readonly WaitChain[], options?: RenderChainOptions): string {
  const parts = chains.slice(0, MAX_CHAINS).map((chain) => renderChain(chain, options));
  const more = chains.length - parts.length;
  if (more > 0) parts.push(`iosan: ${counted(more, 'more chain')} of waits. A JSON report has them all.\n`);
  return parts.join('\n');
}
