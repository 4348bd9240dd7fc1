/** The border of a set in the unit square, by marching squares. */

export type Spot = readonly [x: number, y: number];

/** A crossing of a cell's side is located by this many halvings, since the function behind the set may be steep. */
const HALVINGS = 6;

/** Short segments. Only the cells of a grid that meet one of the `areas` are looked at; each is two opposite corners. */
export function borderOf(
  holds: (spot: Spot) => boolean,
  side: number,
  areas: readonly (readonly [Spot, Spot])[],
): [Spot, Spot][] {
  const cells = new Set<number>();
  for (const [[left, bottom], [right, top]] of areas)
    for (let i = Math.floor(left * side); i < Math.ceil(right * side); i++)
      for (let j = Math.floor(bottom * side); j < Math.ceil(top * side); j++) cells.add(i * side + j);
  const known = new Map<number, boolean>();
  const spotOf = ([i, j]: Spot): Spot => [i / side, j / side];
  const holdsAt = (corner: Spot): boolean => {
    const key = corner[0] * (side + 1) + corner[1];
    if (!known.has(key)) known.set(key, holds(spotOf(corner)));
    return known.get(key) as boolean;
  };
  const crossing = (a: Spot, b: Spot): Spot => {
    let [inside, outside] = (holdsAt(a) ? [a, b] : [b, a]).map(spotOf);
    for (let step = 0; ; step++) {
      const middle: Spot = [(inside[0] + outside[0]) / 2, (inside[1] + outside[1]) / 2];
      if (step === HALVINGS) return middle;
      if (holds(middle)) inside = middle;
      else outside = middle;
    }
  };
  return [...cells].flatMap((cell) => {
    const [i, j] = [Math.floor(cell / side), cell % side];
    const corners: Spot[] = [
      [i, j],
      [i + 1, j],
      [i + 1, j + 1],
      [i, j + 1],
    ];
    const spots = corners.flatMap((a, k) =>
      holdsAt(a) === holdsAt(corners[(k + 1) % 4]) ? [] : [crossing(a, corners[(k + 1) % 4])],
    );
    return spots.flatMap((spot, k): [Spot, Spot][] => (k % 2 === 0 ? [[spot, spots[k + 1]]] : []));
  });
}
