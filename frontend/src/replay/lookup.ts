/** Finding things in lists that are in order. */

/** The index of the last item whose key is at most `wanted`, or -1. */
export function lastUpTo<Item>(
  items: readonly Item[],
  wanted: number,
  key: (item: Item) => number,
): number {
  let [below, above] = [-1, items.length];
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (key(items[middle] as Item) <= wanted) below = middle;
    else above = middle;
  }
  return below;
}

export function indexAt(records: readonly { t: number }[], t: number): number {
  return lastUpTo(records, t, (record) => record.t);
}

/** Linear between the points, and level beyond the ends. */
export function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
  const index = lastUpTo(xs, x, Number);
  const [x0, x1, y0, y1] = [xs[index], xs[index + 1], ys[index], ys[index + 1]];
  if (x0 === undefined || x1 === undefined || y0 === undefined || y1 === undefined)
    return y0 ?? y1 ?? 0;
  return y0 + ((x - x0) / (x1 - x0)) * (y1 - y0);
}
