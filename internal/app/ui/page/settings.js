// What the user has chosen, as flags of deblur restore, and its history.

/** @import {Point, Rect} from "./geometry.js" */
/** @typedef {"automatic" | "shake" | "motion" | "disk" | "gaussian" | "noise"} Kind */
/** @typedef {{size: number, angle: number}} Shape The numbers of a line, disk or Gaussian. */
/**
 * @typedef {object} Settings Null and "" leave a choice to deblur.
 * @property {Kind} kind
 * @property {Shape | null} shape
 * @property {Rect | null} region
 * @property {Point | null} point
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
	});

/** The present settings, with those that can be gone back or forward to. */
export class History {
	/** @type {Settings[]} */
	past = [];
	/** @type {Settings[]} */
	future = [];
	present = automatic;
	#midDrag = false;

	/**
	 * A drag is one step, however many changes it makes.
	 * @param {Partial<Settings>} change
	 * @param {boolean} dragging
	 */
	change(change, dragging) {
		const next = { ...this.present, ...change };
		if (JSON.stringify(next) !== JSON.stringify(this.present)) {
			if (!this.#midDrag) this.past = [...this.past.slice(-199), this.present];
			[this.present, this.future, this.#midDrag] = [next, [], true];
		}
		this.#midDrag &&= dragging;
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
		[this.present, this.#midDrag] = [next, false];
	}
}
