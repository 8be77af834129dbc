/** Levenshtein's edit distance. */
function distance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let at = 0; at < one.length; at++) {
    const above = row;
    row = [at + 1];
    for (let index = 0; index < other.length; index++) {
      const replace = (above[index] as number) + Number(one[at] !== other[index]);
      row.push(Math.min(replace, (above[index + 1] as number) + 1, (row[index] as number) + 1));
    }
  }
  return row.at(-1) as number;
}

/** The question that ends a message about a mistyped word. */
export function didYouMean(word: string, names: readonly string[]): string {
  return `Did you mean "${nearest(word, names)}"?`;
}

/** The name that a mistyped word most likely stands for. One that holds the whole word comes first. */
export function nearest(word: string, names: readonly string[]): string {
  const typed = word.toLowerCase();
  const holding = names.filter((name) => name.includes(typed));
  return (holding.length > 0 ? holding : names).reduce((best, name) =>
    distance(typed, name) < distance(typed, best) ? name : best,
  );
}
