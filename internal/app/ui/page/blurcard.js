// The blur as a picture and in words, with the other candidates.

import { awaits, element, group, make, typed } from "./dom.js";

/** @import {State} from "./state.js" */

/** @param {State} state */
export function showBlur(state) {
	const { kind, region, point, shape } = state.settings;
	const { widest } = state.findings;
	element("blur").hidden = kind === "noise";
	element("whole").hidden = kind === "local" || (!region && !point && !shape);
	element("map-row").hidden = !state.isLocal;
	element("legend").hidden = !widest;
	element("widest").textContent = `${Math.round(widest ?? 0)} px`;
	showCard(state);
	showCandidates(state);
}

/** @param {State} state */
function showCard({ settings, findings: { card, candidates }, halted }) {
	const soon = Boolean(settings.shape || candidates); // no search is needed
	if (awaits("card", !card && soon && !halted)) return;
	element("blur-name").textContent = card?.title ?? (halted ? "No blur yet" : "Looking for the blur…");
	element("blur-detail").textContent = card?.detail ?? "";
	element("psf-frame").hidden = card ? !card.picture : settings.kind === "local";
	Object.assign(typed("psf", HTMLImageElement), { hidden: !card?.picture }, card?.picture && { src: card.picture });
	Object.assign(typed("confidence", HTMLMeterElement), { hidden: !card?.confidence, value: card?.confidence ?? 0 });
}

/** @param {State} state */
function showCandidates({ settings, findings: { candidates = [], crops = [] } }) {
	const list = element("candidate-list");
	element("candidates").hidden = candidates.length < 2;
	// Rebuilding the same list would lose the focus.
	if (list.textContent !== candidates.join("")) {
		const choices = candidates.map((caption, i) => {
			const radio = make("input", { type: "radio", name: "candidate", value: `${i + 1}` });
			return make("label", {}, radio, make("span", { className: "crop" }, make("img", { alt: "" })), caption);
		});
		list.replaceChildren(...choices);
	}
	for (const [i, image] of list.querySelectorAll("img").entries()) {
		Object.assign(image, { hidden: !crops[i] }, crops[i] && image.src !== crops[i] && { src: crops[i] });
	}
	for (const radio of group("candidate")) radio.checked = radio.value === `${settings.candidate}`;
}
