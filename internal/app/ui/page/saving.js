// The files that the page saves: the result, the blur and the mask.

import { make, onClick } from "./dom.js";
import * as status from "./status.js";

/** @import {Job, Picture} from "./api.js" */

/** @type {Map<Picture, Promise<void>>} */
const saves = new Map();

/**
 * Resolves when a picture is no longer being saved.
 * @type {(picture: Picture) => Promise<void>}
 */
export const saved = async (picture) => saves.get(picture);

/** @type {(address: string, name: string) => void} */
function download(address, name) {
	make("a", { href: address, download: "" }).click();
	status.tell(`Saved as ${name}, in your downloads.`);
}

/**
 * @param {() => {picture: Picture, flags: string} | undefined} current
 * @param {() => void} blurSaved
 */
export function bindSaving(current, blurSaved) {
	/** @type {(id: string, state: string, text: string, work: (picture: Picture, flags: string, job: Job) => Promise<void>) => void} */
	const bind = (id, state, text, work) =>
		onClick(id, () => {
			const now = current();
			if (!now) return;
			status.showError(null);
			const running = status.run(state, text, (job) => work(now.picture, now.flags, job), { owner: now.picture });
			if (state === "saving") saves.set(now.picture, running);
			running.then(() => saves.get(now.picture) === running && saves.delete(now.picture));
		});
	bind("save", "saving", "Restoring at full size", async (picture, flags, job) =>
		download(await picture.save(flags, job), picture.facts.saves.result),
	);
	bind("save-mask", "exporting", "Saving the mask", async (picture, flags, job) =>
		download(await picture.address("mask", flags, job), picture.facts.saves.mask),
	);
	for (const [id, route, name] of /** @type {const} */ ([
		["save-blur", "estimate", "blur"],
		["save-psf", "psf", "psf"],
	])) {
		bind(id, "exporting", "Saving the blur", async (picture, flags, job) => {
			const query = new URLSearchParams(flags);
			const blur = query.get("psf") === "none" ? undefined : (await picture.blur(flags, job))[Number(query.get("candidate") ?? 1) - 1];
			if (!blur || blur.refusal) return status.tell("There is nothing to save: no blur is being undone.");
			if (blur.byPart && name === "psf") return status.tell("There is nothing to save as CSV: the blur differs by part, so it has no PSF.");
			download(await picture.address(route, flags, job), picture.facts.saves[name]);
			if (name === "blur") blurSaved();
		});
	}
	window.addEventListener("beforeunload", (event) => saves.size > 0 && event.preventDefault());
}
