// The command lines that do what the page does.

import { element, onClick } from "./dom.js";
import { showError } from "./status.js";

/** @import {Picture} from "./api.js" */

let asking = new AbortController();

/** @type {(picture: Picture, flags: string) => Promise<void>} */
export async function showCommands(picture, flags) {
	asking.abort();
	asking = new AbortController();
	const { signal } = asking;
	// Settings that have no command have no picture either, and that reports why.
	const commands = await picture.commands(flags, signal).catch(() => ({ restore: "", batch: "", needsPSF: false }));
	if (signal.aborted) return;
	element("command-restore").textContent = commands.restore;
	element("command-batch").textContent = commands.batch;
	element("needs-psf").hidden = !commands.needsPSF;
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
