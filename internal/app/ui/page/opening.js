// The ways in which a picture comes to the page.

import { input, onClick } from "./dom.js";

/** @import {Source} from "./api.js" */

/**
 * @param {(source: Source) => void} open
 * @param {(frames: File[]) => void} merge
 */
export function bindOpening(open, merge) {
	const chooser = input("file");
	const take = (/** @type {FileList | null | undefined} */ list) => {
		const files = [...(list ?? [])];
		if (files.length > 1) merge(files);
		else if (files[0]) open(files[0]);
	};
	const dropping = (/** @type {boolean} */ on) => document.body.classList.toggle("dropping", on);
	onClick("open", () => chooser.click());
	onClick("choose", () => chooser.click());
	onClick("sample", () => open("sample"));
	chooser.addEventListener("change", () => {
		take(chooser.files);
		chooser.value = ""; // so that the same file can be chosen again
	});
	document.addEventListener("paste", (event) => take(event.clipboardData?.files));
	document.addEventListener("dragover", (event) => {
		event.preventDefault();
		dropping(event.dataTransfer?.types.includes("Files") ?? false);
	});
	document.addEventListener("dragleave", (event) => event.relatedTarget || dropping(false));
	document.addEventListener("drop", (event) => {
		event.preventDefault();
		dropping(false);
		take(event.dataTransfer?.files);
	});
}
