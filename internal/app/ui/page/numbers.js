// Boxes and sliders that show a number.

import { input } from "./dom.js";
import { showError } from "./status.js";

/**
 * A gesture is the same object for all the changes that make one step of the history.
 * @typedef {object} Gesture
 */

/** @type {NumberBox[]} */
const boxes = [];

/** A box that holds what is in use, except while the user types in it. Text that cannot be used stays, marked, until it is put right. */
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
		const usable = !this.box.disabled && !this.box.closest("[hidden]");
		const undisturbed = text === this.#shown || (this.edited && this.box === document.activeElement); // a measurement may come in mid-word
		this.#shown = text;
		if (!usable || !undisturbed) this.revert();
	}

	get edited() {
		return this.box.value !== this.#shown;
	}

	revert() {
		if (this.box.ariaInvalid) showError(null);
		[this.box.value, this.box.ariaInvalid] = [this.#shown, null];
	}

	/** Reports whether what was typed, if anything, could be used. */
	commit() {
		const [edited, text, { least, most, auto }] = [this.edited, this.box.value.trim(), this.allowed];
		const number = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
		const value = auto && /^(auto)?$/i.test(text) ? null : number;
		if (edited && value !== null && !(value >= least && value <= most)) {
			this.box.ariaInvalid = "true";
			showError(new Error(`${this.box.ariaLabel?.split(",")[0]} must be a number from ${least} to ${most}, not “${text}”`));
			return false;
		}
		this.revert();
		if (edited) this.entered(value);
		return true;
	}
}

/** Returns the box in which something has been typed but not yet entered. */
export const editedBox = () =>
	boxes.find((each) => each.edited && each.box === document.activeElement) ?? boxes.find((each) => each.edited);

/** Enters all that has been typed, and reports whether it could be used. If not, the box at fault gets the focus. */
export function enterTyped() {
	const refused = boxes.find((each) => !each.commit())?.box;
	refused?.closest("details")?.toggleAttribute("open", true);
	refused?.focus();
	return !refused;
}

export function dropTyped() {
	for (const each of boxes) each.revert();
}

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
