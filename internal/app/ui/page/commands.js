// The command lines that do what the page does.

import { element, onClick } from "./dom.js";
import { showError } from "./status.js";

/** @import {Picture} from "./api.js" */

let asking = new AbortController();

/** @type {(picture: Picture, flags: string, blurIsSaved: boolean) => Promise<void>} */
export async function showCommands(picture, flags, blurIsSaved) {
	asking.abort();
	asking = new AbortController();
	const { signal } = asking;
	// Settings that have no command have no picture either, and that reports why.
	const commands = await picture.commands(flags, signal).catch(() => null);
	if (signal.aborted || !commands) return;
	const withBlur = blurIsSaved || commands.needsPSF;
	element("command-restore").textContent = commands.restore;
	element("command-batch").textContent = withBlur ? commands.batchWithBlur : commands.batch;
	element("batch-title").textContent = withBlur ? "A folder with this same blur" : "A whole folder";
	element("needs-psf").hidden = !withBlur || blurIsSaved;
	element("needs-mask").hidden = !new URLSearchParams(flags).has("paint");
}

for (const name of ["restore", "batch"]) {
	onClick(`copy-${name}`, async () => {
		const copy = element(`copy-${name}`);
		try {
			await navigator.clipboard.writeText(element(`command-${name}`).textContent ?? "");
			copy.textContent = "Copied";
			setTimeout(() => copy.replaceChildren("Copy"), 1500);
		} catch (error) {
			showError(error);
		}
	});
}
