/** These functions search and interpolate sorted lists. */

/** Returns the index of the last item whose key is at most `limit`, or -1, by binary search. */
export function lastIndexAtMost<Item>(
  items: readonly Item[],
  limit: number,
  key: (item: Item) => number,
): number {
  let [low, high] = [-1, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (key(items[middle] as Item) <= limit) low = middle;
    else high = middle;
  }
  return low;
}

/** Returns the index of the last record at or before time `t`, or -1. */
export function indexAt(records: readonly { t: number }[], t: number): number {
  return lastIndexAtMost(records, t, (record) => record.t);
}

/** Interpolates linearly between the points, and holds the end values beyond them. */
export function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
  const index = lastIndexAtMost(xs, x, Number);
  const [x0, x1, y0, y1] = [xs[index], xs[index + 1], ys[index], ys[index + 1]];
  if (x0 === undefined || x1 === undefined || y0 === undefined || y1 === undefined)
    return y0 ?? y1 ?? 0;
  return y0 + ((x - x0) / (x1 - x0)) * (y1 - y0);
}
