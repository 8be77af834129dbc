const UNITS: Record<string, number> = { '': 1000, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
/** A timer cannot wait much longer. */
const MAX_HOURS = 500;

export const DURATION_FORM = `a time above 0 and up to ${MAX_HOURS}h, as in 0.5, 30s or 2m`;

/** Reads `0.5`, `30s` or `2m`, and gives milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+\.?\d*|\.\d+)(ms|s|m|h)?$/.exec(text.toLowerCase()) ?? [];
  const ms = Number(amount) * (UNITS[unit] as number);
  return ms > 0 && ms <= MAX_HOURS * (UNITS.h as number) ? Math.max(1, Math.round(ms)) : undefined;
}
