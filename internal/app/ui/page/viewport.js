import { between, centre, clamp, overlap, snapped } from "./geometry.js";

/** @import {Point, Rect, View} from "./geometry.js" */

/** Where the picture lies on a canvas. A scale of 1 gives each of its pixels one of the screen's own. */
export class Viewport {
	scale = 1;
	/** The canvas's coordinates of the picture's top left corner. */
	origin = { x: 0, y: 0 };
	canvas = between(0, 0, 1, 1);
	picture = between(0, 0, 1, 1);
	fitted = true;

	/** @type {(p: Point) => Point} */
	toPicture = (p) => ({ x: (p.x - this.origin.x) / this.scale, y: (p.y - this.origin.y) / this.scale });

	/**
	 * Rounds, so that neighbouring pieces meet without a seam.
	 * @type {(p: Point) => Point}
	 */
	toCanvas = (p) => ({
		x: Math.round(Math.round(this.origin.x) + p.x * this.scale),
		y: Math.round(Math.round(this.origin.y) + p.y * this.scale),
	});

	/** @param {Rect} r */
	place(r) {
		const [from, to] = [this.toCanvas(r), this.toCanvas({ x: r.x + r.width, y: r.y + r.height })];
		return between(from.x, from.y, to.x, to.y);
	}

	/** @returns {View} */
	visible() {
		const step = 2 ** Math.max(Math.floor(-Math.log2(this.scale)), 0);
		const [from, to] = [this.toPicture(this.canvas), this.toPicture({ x: this.canvas.width, y: this.canvas.height })];
		return { ...overlap(snapped(between(from.x, from.y, to.x, to.y), 8 * step), this.picture), step };
	}

	#fittingScale() {
		return Math.min(0.95 * Math.min(this.canvas.width / this.picture.width, this.canvas.height / this.picture.height), 8);
	}

	fit() {
		this.zoom(this.#fittingScale());
		this.fitted = true;
	}

	/**
	 * @param {number} scale
	 * @param {Point} about the place on the canvas that stays still
	 */
	zoom(scale, about = centre(this.canvas)) {
		const still = this.toPicture(about);
		this.scale = clamp(scale, Math.min(this.#fittingScale(), 1), 32);
		this.origin = { x: about.x - still.x * this.scale, y: about.y - still.y * this.scale };
		this.fitted = false;
		this.pan(0, 0);
	}

	/**
	 * Keeps the picture centred if it fits, and the canvas covered if not.
	 * @param {number} dx
	 * @param {number} dy
	 */
	pan(dx, dy) {
		const held = (/** @type {number} */ at, /** @type {number} */ spare) => (spare >= 0 ? spare / 2 : clamp(at, spare, 0));
		this.origin = {
			x: held(this.origin.x + dx, this.canvas.width - this.picture.width * this.scale),
			y: held(this.origin.y + dy, this.canvas.height - this.picture.height * this.scale),
		};
	}

	/**
	 * @param {number} width
	 * @param {number} height
	 */
	resize(width, height) {
		const old = this.canvas;
		this.canvas = between(0, 0, width, height);
		this.pan((width - old.width) / 2, (height - old.height) / 2);
		if (this.fitted) this.fit();
	}
}
