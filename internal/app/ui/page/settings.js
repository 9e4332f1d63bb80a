// What the user has chosen, as flags of deblur restore, and its history.

import { textOf } from "./brush.js";

/** @import {Stroke} from "./brush.js" */
/** @import {Gesture} from "./numbers.js" */
/** @import {Point, Rect} from "./geometry.js" */
/** @typedef {"automatic" | "local" | "shake" | "motion" | "disk" | "gaussian" | "noise"} Kind */
/** @typedef {{size: number, angle: number}} Shape The numbers of a line, disk or Gaussian. */
/**
 * @typedef {object} Settings Null and "" leave a choice to deblur.
 * @property {Kind} kind
 * @property {Shape | null} shape
 * @property {Rect | null} region
 * @property {Point | null} point
 * @property {Stroke[]} strokes of the part to sharpen; none for all
 * @property {number} candidate
 * @property {number} strength
 * @property {number | null} noise
 * @property {string} quality
 * @property {string} beta
 * @property {string} reg
 * @property {string} lambda
 */

/** The settings that a new way of finding the blur starts from. */
export const estimated = { shape: null, point: null, candidate: 1 };

/** @type {Settings} */
export const automatic = {
	...estimated,
	kind: "automatic",
	region: null,
	strokes: [],
	strength: 1,
	noise: null,
	quality: "",
	beta: "",
	reg: "",
	lambda: "",
};

/** @type {(s: Settings) => string} */
export const qualityOf = (s) => s.quality || (s.kind === "noise" && !s.reg && !s.lambda ? "best" : "fast");

/** @type {(s: Settings) => Record<string, string>} */
function blurFlags({ kind, shape, region, point, candidate }) {
	if (kind === "noise") return { psf: "none" };
	if (kind === "local") return { psf: "auto:local" };
	if (point) return { psf: `point:${point.x}:${point.y}` };
	if (shape) return { psf: kind === "motion" ? `motion:${shape.size}:${shape.angle}` : `${kind}:${shape.size}` };
	return {
		psf: kind === "automatic" ? "" : `auto:${kind}`,
		region: region ? `${region.width}x${region.height}+${region.x}+${region.y}` : "",
		candidate: candidate > 1 ? `${candidate}` : "",
	};
}

/** @type {(flags: Record<string, string>) => string} */
const query = (flags) => `${new URLSearchParams(Object.entries(flags).filter(([, value]) => value !== ""))}`;

/**
 * Returns the flags on which the blur depends.
 * @type {(s: Settings) => string}
 */
export const blurFlagsOf = (s) => query({ ...blurFlags(s), reg: s.reg });

/**
 * Returns those on which the study of the picture depends. A blur that differs by part is gauged everywhere, whatever is painted.
 * @type {(s: Settings) => string}
 */
export const studyFlagsOf = (s) => query({ ...blurFlags(s), reg: s.reg, paint: s.kind === "local" ? "" : textOf(s.strokes) });

/** @type {(s: Settings) => string} */
export const flagsOf = (s) =>
	query({
		...blurFlags(s),
		strength: s.strength === 1 || s.lambda ? "" : `${s.strength}`,
		noise: `${s.noise ?? ""}`,
		quality: qualityOf(s) === "best" ? "best" : "",
		beta: s.beta,
		reg: s.reg,
		lambda: s.lambda,
		paint: textOf(s.strokes),
	});

/** The present settings, with those that can be gone back or forward to. */
export class History {
	/** @type {Settings[]} */
	past = [];
	/** @type {Settings[]} */
	future = [];
	present = automatic;
	/** @type {Gesture | undefined} */
	#gesture;

	/**
	 * A gesture is one step, however many changes it makes.
	 * @param {Partial<Settings>} change
	 * @param {Gesture} [gesture]
	 */
	change(change, gesture) {
		const next = { ...this.present, ...change };
		if (JSON.stringify(next) === JSON.stringify(this.present)) return;
		if (!gesture || gesture !== this.#gesture) this.past = [...this.past.slice(-199), this.present];
		[this.present, this.future, this.#gesture] = [next, [], gesture];
	}

	undo() {
		this.#move(this.past, this.future);
	}

	redo() {
		this.#move(this.future, this.past);
	}

	/**
	 * @param {Settings[]} from
	 * @param {Settings[]} to
	 */
	#move(from, to) {
		const next = from.pop();
		if (!next) return;
		to.push(this.present);
		[this.present, this.#gesture] = [next, undefined];
	}
}
