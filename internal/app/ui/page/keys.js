// The keys that work anywhere on the page. Most stand for a button.

import { element, typed } from "./dom.js";
import { editedBox } from "./numbers.js";
import * as status from "./status.js";

/** @import {Saves} from "./saving.js" */
/** @import {Tools} from "./tools.js" */
/** @import {Viewer} from "./viewer.js" */

/** @type {Record<string, string>} */
const withControl = { o: "open", s: "save", z: "undo", y: "redo" };
/** @type {Record<string, string>} */
const alone = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "fit", 1: "actual" };

/** @type {(viewer: Viewer, tools: Tools, saves: Saves) => void} */
export function bindKeys(viewer, tools, saves) {
	const peek = (/** @type {boolean} */ on) => {
		viewer.peeking = on || tools.pointing;
		viewer.redraw();
	};
	document.addEventListener("keydown", (event) => {
		const { target } = event;
		const [key, control] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
		const typing = target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type === "text");
		if (typed("comparison", HTMLDialogElement).open || event.altKey) return;
		// What has been typed is taken back first.
		const edited = editedBox();
		if (edited && (key === "escape" || (control && key === "z"))) {
			event.preventDefault();
			return edited.revert();
		}
		if (typing && !control) return;
		const id = control ? (key === "z" && event.shiftKey ? "redo" : withControl[key]) : alone[key];
		if (id) {
			event.preventDefault();
			if (!(event.repeat && id === "save")) element(id).click();
		} else if (key === "b" && !control) peek(true);
		else if (key === "escape" && tools.chosen) tools.choose(null);
		else if (key === "escape" && !element("error").hidden) status.showError(null);
		else if (key === "escape" && (status.asked() || !saves.cancelLatest())) status.cancel();
	});
	document.addEventListener("keyup", (event) => event.key.toLowerCase() === "b" && peek(false));
	window.addEventListener("blur", () => peek(false));
}
