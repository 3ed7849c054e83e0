import { createHash } from 'node:crypto';

/** The same seed gives the same throws. */
export function diceFor(seed) {
  let throws = 0;
  const below = (limit) => createHash('md5').update(`${seed} ${throws++}`).digest().readUInt32BE() % limit;
  const shuffled = (items) =>
    items
      .map((item) => [below(1e9), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  return {
    shuffled,
    between: (least, most) => least + below(most - least + 1),
    chance: (share) => below(1000) < share * 1000,
    pick: (items) => items[below(items.length)],
    some: (count, items) => shuffled(items).slice(0, count),
  };
}
