// Boxes and sliders that show a number.

import { input } from "./dom.js";
import { showError } from "./status.js";

/**
 * A gesture is the same object for all the changes that make one step of the history.
 * @typedef {object} Gesture
 */

/** @type {NumberBox[]} */
const boxes = [];

/** A box that holds what is in use, except while the user types in it. */
export class NumberBox {
	#shown = "";

	/**
	 * @param {string} id
	 * @param {{least: number, most: number, auto?: boolean}} allowed auto allows an empty box, which gives null
	 * @param {(value: number | null) => void} entered
	 */
	constructor(id, allowed, entered) {
		this.box = input(id);
		this.allowed = allowed;
		this.entered = entered;
		this.box.addEventListener("change", () => this.commit());
		boxes.push(this);
	}

	/** @param {number | string | null} value */
	show(value) {
		const text = `${value ?? ""}`;
		if (text !== this.#shown) this.#shown = this.box.value = text;
	}

	get edited() {
		return this.box.value !== this.#shown;
	}

	revert() {
		this.box.value = this.#shown;
	}

	/** Reports whether what was typed, if anything, could be used. */
	commit() {
		if (!this.edited) return true;
		const [text, { least, most, auto }] = [this.box.value.trim(), this.allowed];
		const value = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
		this.revert();
		if (auto && /^(auto)?$/i.test(text)) this.entered(null);
		else if (value >= least && value <= most) this.entered(value);
		else {
			showError(new Error(`${this.box.ariaLabel?.split(",")[0]} must be a number from ${least} to ${most}, not “${text}”`));
			return false;
		}
		return true;
	}
}

/** Returns the box in which something has been typed but not yet entered. */
export const editedBox = () => boxes.find((box) => box.edited);

/** A slider and a box that show one value. */
export class Slider {
	/** @type {Gesture} */
	#gesture = {};

	/**
	 * @param {string} id
	 * @param {{least: number, most: number, auto?: boolean}} allowed
	 * @param {{from: (position: number) => number, to: (value: number) => number}} scale
	 * @param {(value: number | null, gesture?: Gesture) => void} moved
	 */
	constructor(id, allowed, scale, moved) {
		this.range = input(id);
		this.number = new NumberBox(`${id}-number`, allowed, moved);
		this.scale = scale;
		// A drag is one gesture, and so is a run of keys.
		for (const type of ["pointerdown", "pointerup", "blur"]) {
			this.range.addEventListener(type, () => {
				this.#gesture = {};
			});
		}
		for (const type of ["input", "change"]) {
			this.range.addEventListener(type, () => moved(scale.from(this.range.valueAsNumber), this.#gesture));
		}
	}

	/**
	 * @param {number | null} value null if it is not known
	 * @param {boolean} idle whether it has nothing to act on
	 */
	show(value, idle = false) {
		this.range.disabled = this.number.box.disabled = idle;
		this.range.value = value ? `${this.scale.to(value)}` : this.range.min;
		this.range.ariaValueText = `${value ?? "not known"}`;
		this.number.show(value);
	}
}
