// The controls of the panel: from them to the settings, and back.

import { element, group, input, make, onClick, typed } from "./dom.js";
import { estimated, qualityOf } from "./settings.js";

/** @import {Findings} from "./preview.js" */
/** @import {Kind, Settings, Shape} from "./settings.js" */
/** @typedef {(change: Partial<Settings>, dragging?: boolean) => void} Change */

/** @type {Partial<Record<Kind, {label: string, least: number, most: number, usual: number}>>} */
const sizes = {
	motion: { label: "Length", least: 2, most: 200, usual: 10 },
	disk: { label: "Radius", least: 0.8, most: 50, usual: 3 },
	gaussian: { label: "Spread", least: 0.4, most: 15, usual: 1 },
};
const defaultRule = "mscg";

/** @type {(value: number) => number} */
const rounded = (value) => Number(value.toPrecision(3));

/** A slider and a number that show one value. */
class Slider {
	/**
	 * @param {string} id
	 * @param {{from: (position: number) => number, to: (value: number) => number}} scale
	 * @param {(value: number, dragging: boolean) => void} moved
	 */
	constructor(id, scale, moved) {
		this.range = input(id);
		this.number = input(`${id}-number`);
		this.scale = scale;
		for (const type of ["input", "change"])
			this.range.addEventListener(type, () => moved(scale.from(this.range.valueAsNumber), type === "input"));
		this.number.addEventListener(
			"change",
			() => this.number.value && this.number.reportValidity() && moved(this.number.valueAsNumber, false),
		);
	}

	/**
	 * @param {number | null} value null if it is not known
	 * @param {boolean} idle whether it has nothing to act on
	 */
	show(value, idle = false) {
		const text = `${value ?? ""}`;
		this.range.disabled = this.number.disabled = idle;
		if (this.range.ariaValueText === text && document.activeElement === this.number) return; // the user may be typing
		this.range.value = value ? `${this.scale.to(value)}` : this.range.min;
		this.range.ariaValueText = this.number.value = text;
	}
}

const doubling = { from: (/** @type {number} */ position) => rounded(2 ** position), to: Math.log2 };

export class Controls {
	/** @type {Shape} */
	#shape = { size: 10, angle: 0 };
	#size = { least: 1, most: 2 };
	#noise = 0;
	#lambda = "";

	/** @param {Change} change */
	constructor(change) {
		/** @type {(part: Partial<Shape>, dragging: boolean) => void} */
		const reshape = (part, dragging) => change({ ...estimated, shape: { ...this.#shape, ...part } }, dragging);
		const sizeScale = {
			from: (/** @type {number} */ position) => rounded(this.#size.least * (this.#size.most / this.#size.least) ** position),
			to: (/** @type {number} */ size) => Math.log(size / this.#size.least) / Math.log(this.#size.most / this.#size.least),
		};
		this.size = new Slider("size", sizeScale, (size, dragging) => reshape({ size }, dragging));
		this.angle = new Slider("angle", { from: (a) => a, to: (a) => (a === 180 ? a : (a + 360) % 180) }, (angle, dragging) =>
			reshape({ angle }, dragging),
		);
		this.strength = new Slider("strength", doubling, (strength, dragging) => change({ strength }, dragging));
		this.noise = new Slider("noise", doubling, (noise, dragging) => change({ noise }, dragging));
		onClick("whole", () => change({ ...estimated, region: null }));
		element("panel").addEventListener("change", ({ target }) => {
			if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement)) return;
			const [name, { value }] = [target.name || target.id, target];
			if (name === "kind") change({ ...estimated, kind: /** @type {Kind} */ (value) });
			else if (name === "candidate") change({ candidate: Number(value) });
			else if (name === "noise-auto") change({ noise: input(name).checked ? null : this.#noise });
			else if (["quality", "beta", "reg", "lambda"].includes(name)) change({ [name]: value.trim().replace(/^auto$/i, "") });
		});
	}

	/** @param {string[]} rules */
	offerRules(rules) {
		element("beta").replaceChildren(...rules.map((rule) => make("option", { value: rule === defaultRule ? "" : rule }, rule)));
		const box = (/** @type {string} */ rule) =>
			make("input", { type: "checkbox", name: "rival", value: rule, checked: ["fr", "prp+", "hz"].includes(rule) });
		element("rivals").replaceChildren(...rules.map((rule) => make("label", {}, box(rule), rule)));
	}

	/** @param {Settings} settings */
	rulesToCompare(settings) {
		return [...new Set([settings.beta || defaultRule, ...group("rival").flatMap((box) => (box.checked ? [box.value] : []))])];
	}

	/**
	 * @param {Settings} settings
	 * @param {Findings} findings
	 */
	show(settings, findings) {
		for (const radio of group("kind")) radio.checked = radio.value === settings.kind;
		const leftAlone = findings.studied && Boolean(findings.candidates[settings.candidate - 1]?.refusal);
		for (const radio of group("quality")) Object.assign(radio, { checked: radio.value === qualityOf(settings), disabled: leftAlone });
		this.#showShape(settings, findings);
		this.strength.show(settings.strength, leftAlone || settings.lambda !== "");
		this.#noise = settings.noise ?? Number(findings.noise.toPrecision(2));
		this.noise.show(settings.noise ?? (this.#noise || null), leftAlone);
		input("noise-auto").checked = settings.noise === null;
		typed("beta", HTMLSelectElement).value = settings.beta;
		typed("reg", HTMLSelectElement).value = settings.reg;
		if (this.#lambda !== settings.lambda) this.#lambda = input("lambda").value = settings.lambda;
		input("lambda").placeholder = findings.lambda ? `auto: ${rounded(findings.lambda)}` : "auto";
	}

	/**
	 * Until the user moves them, the sliders show what was estimated.
	 * @param {Settings} settings
	 * @param {Findings} findings
	 */
	#showShape({ kind, shape, candidate }, findings) {
		const size = sizes[kind];
		element("shape").hidden = !size;
		element("angle-row").hidden = element("tool-line").hidden = kind !== "motion";
		if (!size) return;
		const [found, length, angle = 0] = findings.candidates[candidate - 1]?.spec.split(":") ?? [];
		this.#size = size;
		this.#shape = shape ?? (found === kind ? { size: Number(length), angle: Number(angle) } : { size: size.usual, angle: 0 });
		const label = this.size.range.labels?.[0];
		if (label && label.textContent !== size.label) {
			[label.textContent, this.size.number.ariaLabel] = [size.label, `${size.label}, as a number`];
		}
		this.size.show(this.#shape.size);
		this.angle.show(this.#shape.angle);
	}
}
