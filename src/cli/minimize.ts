/**
 * Given that all of `items` fail and none pass, finds a few that still fail. The shortest start of the list that fails
 * ends with one that is needed, and a run with that start is the original run up to there. That takes about log2 of the
 * length in tries for each one that is needed.
 */
export async function minimize<Item>(
  items: readonly Item[],
  fails: (some: Item[]) => Promise<boolean>,
): Promise<Item[]> {
  const needed: Item[] = [];
  for (let candidates = items; candidates.length > 0;) {
    let passing = 0;
    let failing = candidates.length;
    while (failing - passing > 1) {
      const middle = Math.floor((passing + failing) / 2);
      if (await fails([...candidates.slice(0, middle), ...needed])) failing = middle;
      else passing = middle;
    }
    needed.unshift(candidates[failing - 1] as Item);
    candidates = candidates.slice(0, failing - 1);
    if (candidates.length > 0 && (await fails([...needed]))) break;
  }
  return needed;
}
