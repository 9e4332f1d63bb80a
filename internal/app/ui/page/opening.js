// The ways in which a picture comes to the page.

import { input, onClick } from "./dom.js";
import { tell } from "./status.js";

/** @import {Source} from "./api.js" */

/** @param {(source: Source) => void} open */
export function bindOpening(open) {
	const chooser = input("file");
	const openFirst = (/** @type {FileList | null | undefined} */ files) => {
		const [first, second, ...more] = files ?? [];
		if (first) open(first);
		if (!second) return;
		const left = more.length > 0 ? `${second.name} and ${more.length} more were` : `${second.name} was`;
		tell(`The page takes one picture at a time, so ${left} not opened. For many, use deblur batch.`);
	};
	const dropping = (/** @type {boolean} */ on) => document.body.classList.toggle("dropping", on);
	onClick("open", () => chooser.click());
	onClick("choose", () => chooser.click());
	onClick("sample", () => open("sample"));
	chooser.addEventListener("change", () => {
		openFirst(chooser.files);
		chooser.value = ""; // so that the same file can be chosen again
	});
	document.addEventListener("paste", (event) => openFirst(event.clipboardData?.files));
	document.addEventListener("dragover", (event) => {
		event.preventDefault();
		dropping(event.dataTransfer?.types.includes("Files") ?? false);
	});
	document.addEventListener("dragleave", (event) => event.relatedTarget || dropping(false));
	document.addEventListener("drop", (event) => {
		event.preventDefault();
		dropping(false);
		openFirst(event.dataTransfer?.files);
	});
}
