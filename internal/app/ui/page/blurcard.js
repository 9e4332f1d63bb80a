// The blur as a picture and in words, with the other candidates.

import { element, group, make, typed } from "./dom.js";

/** @import {Candidate} from "./api.js" */
/** @import {Preview} from "./preview.js" */
/** @import {Settings} from "./settings.js" */

/** @type {(share: number) => string} */
const percent = (share) => `${Math.round(100 * share)}%`;

/** @type {(c: Candidate, s: Settings) => string} */
function nameOf({ spec, refusal, varies, extent }, settings) {
	const [kind, size, angle = 0] = spec.split(":");
	if (refusal) return "Left as it is";
	if (kind === "motion") return `Motion, ${size} px at ${angle}°`;
	if (kind === "disk") return `Out of focus, radius ${size} px`;
	if (kind === "gaussian") return `Soft, σ ${size} px`;
	return `${settings.point ? "Trace of a light" : varies ? "Turning camera" : "Shake"}, ${extent} px`;
}

/** @type {(c: Candidate) => string} */
function detailOf({ refusal, confidence }) {
	if (refusal) return `${refusal.charAt(0).toUpperCase()}${refusal.slice(1)}. To change it anyway, say above what is wrong.`;
	if (confidence === 0) return "Set by you";
	return `${confidence > 0.7 ? "Sure" : confidence > 0.3 ? "Roughly right" : "Doubtful"}: confidence ${percent(confidence)}`;
}

/** @type {Candidate[]} */
let listed = [];

/** @type {(settings: Settings, preview: Preview) => void} */
export function showBlur(settings, { findings: { candidates, studied }, halted }) {
	const chosen = candidates[settings.candidate - 1];
	const known = studied || settings.shape ? chosen : undefined;
	element("blur").hidden = settings.kind === "noise";
	Object.assign(typed("psf", HTMLImageElement), { hidden: !chosen }, chosen && { src: chosen.picture });
	element("blur-name").textContent = known ? nameOf(known, settings) : halted ? "No blur yet" : "Looking for the blur…";
	element("blur-detail").textContent = known ? detailOf(known) : "";
	Object.assign(typed("confidence", HTMLMeterElement), { hidden: !known?.confidence, value: known?.confidence ?? 0 });
	element("whole").hidden = !settings.region && !settings.point && !settings.shape;

	element("candidates").hidden = candidates.length < 2;
	if (JSON.stringify(listed) !== JSON.stringify(candidates)) {
		listed = candidates; // rebuilding the same list would lose the focus
		const choices = candidates.map((c, i) => {
			const radio = make("input", { type: "radio", name: "candidate", value: `${i + 1}` });
			return make(
				"label",
				{},
				radio,
				make("img", { src: c.picture, alt: `Candidate ${i + 1}` }),
				c.refusal ? "None" : percent(c.confidence),
			);
		});
		element("candidate-list").replaceChildren(...choices);
	}
	for (const radio of group("candidate")) radio.checked = radio.value === `${settings.candidate}`;
}
