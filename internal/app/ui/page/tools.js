// Pointing at the picture: along a streak, around an area, at a light, or with the brush.

import { bindBrushOutline, mostPoints, paint } from "./brush.js";
import { element, follow, onClick } from "./dom.js";
import { centre, overlap, snapped, spanning } from "./geometry.js";
import { estimated } from "./settings.js";
import { tell } from "./status.js";

/** @import {Stroke} from "./brush.js" */
/** @import {Point} from "./geometry.js" */
/** @import {Settings} from "./settings.js" */
/** @import {Mark, Viewer} from "./viewer.js" */
/** @typedef {Mark["shape"] | "paint" | "erase"} Tool */

/** @type {Record<Tool, string>} */
const hints = {
	line: "Drag from one end of a streak to the other. Esc cancels.",
	box: "Drag a box around clear edges that have the blur, or press Enter for all that is in view. Esc cancels.",
	point: "Click a small lamp, glint or star, or press Enter for the middle of the view. Esc cancels.",
	paint: "Paint what should be sharp. Esc shows it without the shade.",
	erase: "Rub out what should stay as it was. Esc shows it without the shade.",
};
const all = /** @type {Tool[]} */ (Object.keys(hints));

/**
 * Returns what a mark says of the blur, or null if it is only a slip of the hand.
 * @type {(mark: Mark, viewer: Viewer, kind: Settings["kind"]) => Partial<Settings> | null}
 */
function meaningOf({ from, to, shape }, viewer, kind) {
	const length = Math.hypot(to.x - from.x, to.y - from.y);
	const tenths = (/** @type {number} */ value) => Math.round(10 * value) / 10;
	if (shape === "point") return { ...estimated, kind: "automatic", region: null, point: { x: Math.floor(to.x), y: Math.floor(to.y) } };
	if (length < 1 || length * viewer.port.scale < 3) return null;
	const region = overlap(snapped(spanning(from, to), 1), viewer.port.picture);
	if (shape === "box") return { ...estimated, region, kind: kind === "local" ? "automatic" : kind };
	const angle = ((Math.atan2(from.y - to.y, to.x - from.x) * 180) / Math.PI + 180) % 180;
	return { ...estimated, kind: "motion", shape: { size: tenths(length), angle: tenths(angle) } };
}

/** @type {(s: Settings) => Mark | null} */
function markOf({ kind, shape, point, region }) {
	if (kind === "noise" || kind === "local" || shape) return null;
	if (point) return { from: point, to: point, shape: "point" };
	return region && { from: region, to: { x: region.x + region.width, y: region.y + region.height }, shape: "box" };
}

export class Tools {
	/** @type {Tool | null} */
	chosen = null;
	/** @type {Settings | undefined} */
	#settings;

	/**
	 * @param {Viewer} viewer
	 * @param {(change: Partial<Settings>) => void} change
	 * @param {(stroke: Stroke) => void} painted
	 */
	constructor(viewer, change, painted) {
		this.viewer = viewer;
		this.change = change;
		this.painted = painted;
		for (const tool of all) onClick(`tool-${tool}`, () => this.choose(this.chosen === tool ? null : tool));
		bindBrushOutline(viewer);
		viewer.canvas.addEventListener("keydown", (event) => {
			if (event.key !== "Enter" || (this.chosen !== "box" && this.chosen !== "point")) return;
			const view = viewer.port.visible();
			const to =
				this.chosen === "box" ? { x: view.x + view.width, y: view.y + view.height } : viewer.port.toPicture(centre(viewer.port.canvas));
			this.#finish({ from: view, to, shape: this.chosen });
		});
	}

	get #painting() {
		return this.chosen === "paint" || this.chosen === "erase";
	}

	/** Streaks and lights are to be seen in the picture as it was. */
	get pointing() {
		return this.chosen !== null && !this.#painting;
	}

	/**
	 * The brush stays in hand, and the other tools are used once.
	 * @param {Settings} settings
	 */
	show(settings) {
		this.#settings = settings;
		this.#hold(!this.#painting ? null : settings.strokes.length === 0 ? "paint" : this.chosen);
	}

	/** @param {Tool | null} tool */
	choose(tool) {
		this.#hold(tool);
		if (tool) this.viewer.canvas.focus();
	}

	/** @param {Tool | null} tool */
	#hold(tool) {
		const [{ viewer }, strokes] = [this, this.#settings?.strokes ?? []];
		this.chosen = tool;
		for (const each of all) element(`tool-${each}`).ariaPressed = `${each === tool}`;
		element("tool-erase").toggleAttribute("disabled", strokes.length === 0);
		element("brush-row").hidden = element("outline").hidden = !this.#painting;
		document.body.toggleAttribute("data-tool", tool !== null);
		Object.assign(element("hint"), { hidden: !tool, textContent: tool ? hints[tool] : "" });
		viewer.peeking = this.pointing;
		viewer.mark = tool || !this.#settings ? null : markOf(this.#settings);
		viewer.strokes = this.#painting ? strokes : null;
		viewer.tool =
			tool && ((press) => (tool === "paint" || tool === "erase" ? this.#paint(press, tool === "erase") : this.#drag(press, tool)));
		viewer.redraw();
	}

	/** @type {(press: PointerEvent, erases: boolean) => void} */
	#paint = (press, erases) =>
		paint(press, this.viewer, erases, (stroke) => {
			const points = [stroke, ...(this.#settings?.strokes ?? [])].reduce((sum, { path }) => sum + path.length + 1, 0);
			if (points <= mostPoints) this.painted(stroke);
			else tell("That is more strokes than the page can hold. Save the mask, and go on in an image editor.");
		});

	/**
	 * @param {PointerEvent} press
	 * @param {Mark["shape"]} shape
	 */
	#drag(press, shape) {
		const [{ viewer }, from] = [this, this.viewer.pictureAt(press)];
		const move = (/** @type {PointerEvent} */ event) => {
			if (this.chosen) viewer.mark = viewer.pinched ? null : { from, to: viewer.pictureAt(event), shape };
			viewer.redraw();
		};
		follow(press, move, (event) => this.chosen && !viewer.pinched && this.#finish({ from, to: viewer.pictureAt(event), shape }));
	}

	/** @param {Mark} mark */
	#finish(mark) {
		const meaning = meaningOf(mark, this.viewer, this.#settings?.kind ?? "automatic");
		if (meaning) this.change(meaning);
		else this.choose(mark.shape);
	}
}
