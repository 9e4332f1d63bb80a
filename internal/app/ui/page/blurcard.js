// The blur as a picture and in words, with the other candidates.

import { element, group, make, typed } from "./dom.js";

/** @import {Candidate} from "./api.js" */
/** @import {Preview} from "./preview.js" */
/** @import {Settings} from "./settings.js" */

/** @type {(share: number) => string} */
const percent = (share) => `${Math.min(Math.round(100 * share), 99)}%`;

/** @type {(c: Candidate, s: Settings) => string} */
function nameOf({ spec, refusal, varies, byPart, extent }, settings) {
	const [kind, size, angle = 0] = spec.split(":");
	if (refusal) return "Left as it is";
	if (byPart) return "Differs by part";
	if (kind === "motion") return `Motion, ${size} px at ${angle}°`;
	if (kind === "disk") return `Out of focus, radius ${size} px`;
	if (kind === "gaussian") return `Soft, σ ${size} px`;
	return `${settings.point ? "Trace of a light" : varies ? "Turning camera" : "Shake"}, ${extent} px`;
}

/** @type {(c: Candidate) => string} */
function detailOf({ refusal, confidence }) {
	if (refusal) return "";
	if (confidence === 0) return "Set by you";
	return `${confidence > 0.7 ? "Sure" : confidence > 0.3 ? "Roughly right" : "Doubtful"}: confidence ${percent(confidence)}`;
}

let listed = "";

/** @type {(settings: Settings, preview: Preview) => void} */
export function showBlur(settings, { findings: { candidates, crops, studied, widest }, halted }) {
	const chosen = candidates[settings.candidate - 1];
	const known = studied || settings.shape ? chosen : undefined;
	element("blur").hidden = settings.kind === "noise";
	Object.assign(typed("psf", HTMLImageElement), { hidden: !chosen }, chosen && { src: chosen.picture });
	element("blur-name").textContent = known ? nameOf(known, settings) : halted ? "No blur yet" : "Looking for the blur…";
	element("blur-detail").textContent = known ? detailOf(known) : "";
	element("psf-frame").hidden = Boolean(chosen?.byPart || chosen?.refusal);
	Object.assign(typed("confidence", HTMLMeterElement), { hidden: !known?.confidence, value: known?.confidence ?? 0 });
	element("whole").hidden = settings.kind === "local" || (!settings.region && !settings.point && !settings.shape);
	element("map-row").hidden = !known?.byPart;
	element("legend").hidden = !widest;
	element("widest").textContent = `${Math.round(widest)} px`;

	element("candidates").hidden = candidates.length < 2;
	const list = JSON.stringify(candidates);
	if (listed !== list) {
		listed = list; // rebuilding the same list would lose the focus
		const choices = candidates.map((c, i) => {
			const radio = make("input", { type: "radio", name: "candidate", value: `${i + 1}` });
			const caption = `${nameOf(c, settings).split(",")[0]}${c.refusal ? "" : `, ${percent(c.confidence)}`}`;
			return make("label", {}, radio, make("span", { className: "crop" }, make("img", { alt: "" })), caption);
		});
		element("candidate-list").replaceChildren(...choices);
	}
	for (const [i, image] of element("candidate-list").querySelectorAll("img").entries()) {
		Object.assign(image, { hidden: !crops[i] }, crops[i] && image.src !== crops[i] && { src: crops[i] });
	}
	for (const radio of group("candidate")) radio.checked = radio.value === `${settings.candidate}`;
}
