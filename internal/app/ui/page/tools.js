// Pointing at the picture: along a streak, around an area, or at a light.

import { element, follow, onClick } from "./dom.js";
import { centre, clamp, overlap, snapped, spanning } from "./geometry.js";
import { estimated } from "./settings.js";

/** @import {Point} from "./geometry.js" */
/** @import {Settings} from "./settings.js" */
/** @import {Mark, Viewer} from "./viewer.js" */

/** @type {Record<Mark["shape"], string>} */
const hints = {
	line: "Drag from one end of a streak to the other. Esc cancels.",
	box: "Drag a box around clear edges that have the blur, or press Enter for all that is in view. Esc cancels.",
	point: "Click a small lamp, glint or star, or press Enter for the middle of the view. Esc cancels.",
};
const shapes = /** @type {const} */ (["line", "box", "point"]);

/**
 * Returns what a mark says of the blur, or null if it is only a slip of the hand.
 * @type {(mark: Mark, viewer: Viewer) => Partial<Settings> | null}
 */
function meaningOf({ from, to, shape }, viewer) {
	const length = Math.hypot(to.x - from.x, to.y - from.y);
	const tenths = (/** @type {number} */ value) => Math.round(10 * value) / 10;
	if (shape === "point") return { ...estimated, kind: "automatic", region: null, point: { x: Math.floor(to.x), y: Math.floor(to.y) } };
	if (length < 1 || length * viewer.port.scale < 3) return null;
	if (shape === "box") return { ...estimated, region: overlap(snapped(spanning(from, to), 1), viewer.port.picture) };
	const angle = ((Math.atan2(from.y - to.y, to.x - from.x) * 180) / Math.PI + 180) % 180;
	return { ...estimated, kind: "motion", shape: { size: tenths(length), angle: tenths(angle) } };
}

/** @type {(s: Settings) => Mark | null} */
function markOf({ kind, shape, point, region }) {
	if (kind === "noise" || shape) return null;
	if (point) return { from: point, to: point, shape: "point" };
	return region && { from: region, to: { x: region.x + region.width, y: region.y + region.height }, shape: "box" };
}

export class Tools {
	/** @type {Mark["shape"] | null} */
	chosen = null;
	/** @type {Mark | null} */
	#standing = null;

	/**
	 * @param {Viewer} viewer
	 * @param {(change: Partial<Settings>) => void} change
	 */
	constructor(viewer, change) {
		this.viewer = viewer;
		this.change = change;
		for (const shape of shapes) onClick(`tool-${shape}`, () => this.choose(this.chosen === shape ? null : shape));
		viewer.canvas.addEventListener("keydown", (event) => {
			if (event.key !== "Enter" || !this.chosen || this.chosen === "line") return;
			const view = viewer.port.visible();
			const to =
				this.chosen === "box" ? { x: view.x + view.width, y: view.y + view.height } : viewer.port.toPicture(centre(viewer.port.canvas));
			this.#finish({ from: view, to, shape: this.chosen });
		});
	}

	/** @param {Settings} settings */
	show(settings) {
		this.#standing = markOf(settings);
		this.choose(null);
	}

	/** @param {Mark["shape"] | null} shape */
	choose(shape) {
		this.chosen = shape;
		for (const each of shapes) element(`tool-${each}`).ariaPressed = `${each === shape}`;
		document.body.toggleAttribute("data-tool", shape !== null);
		Object.assign(element("hint"), { hidden: !shape, textContent: shape ? hints[shape] : "" });
		// Streaks and lights are to be seen in the picture as it was.
		Object.assign(this.viewer, { peeking: shape !== null, mark: shape ? null : this.#standing });
		this.viewer.tool = shape && ((press) => this.#drag(press, shape));
		this.viewer.redraw();
		if (shape) this.viewer.canvas.focus();
	}

	/**
	 * @param {PointerEvent} press
	 * @param {Mark["shape"]} shape
	 */
	#drag(press, shape) {
		const { viewer } = this;
		/** @type {(event: PointerEvent) => Point} */
		const at = (event) => {
			const [p, { width, height }] = [viewer.port.toPicture(viewer.placeOf(event)), viewer.port.picture];
			return { x: clamp(p.x, 0, width - 0.01), y: clamp(p.y, 0, height - 0.01) };
		};
		const from = at(press);
		const move = (/** @type {PointerEvent} */ event) => {
			if (this.chosen) viewer.mark = { from, to: at(event), shape };
			viewer.redraw();
		};
		follow(press, move, (event) => this.chosen && this.#finish({ from, to: at(event), shape }));
	}

	/** @param {Mark} mark */
	#finish(mark) {
		const meaning = meaningOf(mark, this.viewer);
		if (meaning) this.change(meaning);
		else this.choose(mark.shape);
	}
}
