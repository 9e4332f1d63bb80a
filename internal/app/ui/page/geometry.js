/** @typedef {{x: number, y: number}} Point */
/** @typedef {{x: number, y: number, width: number, height: number}} Rect */
/** @typedef {Rect & {step: number}} View A part of the picture, with one pixel for every step×step. */

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** @type {(left: number, top: number, right: number, bottom: number) => Rect} */
export const between = (left, top, right, bottom) => ({
	x: left,
	y: top,
	width: Math.max(right - left, 0),
	height: Math.max(bottom - top, 0),
});

/** @type {(r: Rect) => number} */
export const area = (r) => r.width * r.height;

/** @type {(r: Rect) => Point} */
export const centre = (r) => ({ x: r.x + r.width / 2, y: r.y + r.height / 2 });

/** @type {(a: Rect, b: Rect) => Rect} */
export const overlap = (a, b) =>
	between(Math.max(a.x, b.x), Math.max(a.y, b.y), Math.min(a.x + a.width, b.x + b.width), Math.min(a.y + a.height, b.y + b.height));

/** @type {(a: Point, b: Point) => Rect} */
export const spanning = (a, b) => between(Math.min(a.x, b.x), Math.min(a.y, b.y), Math.max(a.x, b.x), Math.max(a.y, b.y));

/**
 * Returns the least rectangle around r whose edges are multiples of unit.
 * @type {(r: Rect, unit: number) => Rect}
 */
export function snapped(r, unit) {
	const down = (/** @type {number} */ v) => Math.floor(v / unit) * unit;
	return between(down(r.x), down(r.y), -down(-r.x - r.width), -down(-r.y - r.height));
}

/**
 * Returns the parts of r outside hole.
 * @type {(r: Rect, hole: Rect) => Rect[]}
 */
export function without(r, hole) {
	const cut = overlap(r, hole);
	if (area(cut) === 0) return [r];
	const [right, bottom] = [r.x + r.width, r.y + r.height];
	return [
		between(r.x, r.y, cut.x, bottom),
		between(cut.x + cut.width, r.y, right, bottom),
		between(cut.x, r.y, cut.x + cut.width, cut.y),
		between(cut.x, cut.y + cut.height, cut.x + cut.width, bottom),
	].filter((part) => area(part) > 0);
}

/**
 * Halves r, at multiples of unit, until no part has more than most pixels.
 * @type {(r: Rect, most: number, unit: number) => Rect[]}
 */
export function divided(r, most, unit) {
	if (area(r) <= most || Math.max(r.width, r.height) < 4 * unit) return [r];
	const half = (/** @type {number} */ side) => Math.round(side / 2 / unit) * unit;
	const first = r.width > r.height ? { ...r, width: half(r.width) } : { ...r, height: half(r.height) };
	return [first, ...without(r, first)].flatMap((part) => divided(part, most, unit));
}
