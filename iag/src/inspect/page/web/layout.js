// Places the boxes of a tree: each parent above the middle of its children, subtrees close together.

/**
 * @typedef {{width: number, height: number}} Size
 * @typedef {Size & {x: number, y: number, depth: number}} Box
 * @typedef {{left: number, right: number}[]} Contour A subtree's reach at each depth, from its top's middle.
 */

const GAP_ACROSS = 26;
const GAP_DOWN = 26;
/** Arrows and their tags stand beside the boxes. */
const MARGIN_ACROSS = 70;
const MARGIN_DOWN = 20;

/**
 * @param {Size[]} sizes In document order.
 * @param {number[][]} children
 * @returns {Size & {boxes: Box[]}}
 */
export function arrange(sizes, children) {
  const offsets = sizes.map(() => 0);
  /** @type {Contour[]} */
  const contours = [];
  for (let node = sizes.length - 1; node >= 0; node--) {
    /** @type {Contour} */
    const below = [];
    for (const child of children[node]) offsets[child] = adjoin(below, contours[child]);
    const middle = offsets[children[node].at(-1) ?? node] / 2;
    for (const child of children[node]) offsets[child] -= middle;
    const half = sizes[node].width / 2;
    const shifted = below.map(({ left, right }) => ({ left: left - middle, right: right - middle }));
    contours[node] = [{ left: -half, right: half }, ...shifted];
  }
  const left = Math.min(...contours[0].map((reach) => reach.left));
  const right = Math.max(...contours[0].map((reach) => reach.right));
  const boxes = sizes.map((size) => ({ ...size, x: 0, y: MARGIN_DOWN, depth: 0 }));
  boxes[0].x = MARGIN_ACROSS - left - boxes[0].width / 2;
  const heights = contours[0].map(() => 0);
  boxes.forEach((box, node) => {
    heights[box.depth] = Math.max(heights[box.depth], box.height);
    for (const child of children[node]) {
      boxes[child].x = box.x + box.width / 2 + offsets[child] - boxes[child].width / 2;
      boxes[child].depth = box.depth + 1;
    }
  });
  const tops = [MARGIN_DOWN];
  heights.forEach((height, depth) => tops.push(tops[depth] + height + GAP_DOWN));
  for (const box of boxes) [box.x, box.y] = [Math.round(box.x), tops[box.depth]];
  return { boxes, width: right - left + 2 * MARGIN_ACROSS, height: tops[heights.length] };
}

/**
 * Puts a subtree to the right of its siblings, and says how far from the first.
 * @param {Contour} siblings
 * @param {Contour} subtree
 */
function adjoin(siblings, subtree) {
  const shared = subtree.slice(0, siblings.length);
  const offset = Math.max(0, ...shared.map(({ left }, depth) => siblings[depth].right + GAP_ACROSS - left));
  subtree.forEach(({ left, right }, depth) => {
    siblings[depth] = { left: siblings[depth]?.left ?? left + offset, right: right + offset };
  });
  return offset;
}
