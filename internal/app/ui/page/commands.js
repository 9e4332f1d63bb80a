// The command lines that do what the page does.

import { awaits, element, onClick } from "./dom.js";
import { enterTyped } from "./numbers.js";
import { flagsOf } from "./settings.js";
import { showError, tell } from "./status.js";

/** @import {State} from "./state.js" */

let asking = new AbortController();
let answered = Promise.resolve();

/** @param {State} state */
export function askForCommands(state) {
	asking.abort();
	asking = new AbortController();
	const [{ signal }, { settings }] = [asking, state];
	answered = state.picture.commands(flagsOf(settings), { mask: state.nameOf("mask"), blur: state.nameOf("blur") }, signal).then(
		(commands) => {
			if (signal.aborted) return;
			if (commands.painted || settings.strokes.length === 0) return state.learn(settings, { commands });
			tell("All the paint has been erased, so the whole picture is restored.");
			state.amend({ strokes: [] });
		},
		() => {}, // settings that have no command have no picture either, and that reports why
	);
}

/** @param {State} state */
export function showCommands(state) {
	const { commands } = state.findings;
	if (awaits("commands", !commands && !state.halted)) return;
	const batch = state.version("blur")?.saved ? undefined : commands?.batch;
	element("command-restore").textContent = commands?.restore ?? "";
	element("command-batch").textContent = batch ?? commands?.batchWithBlur ?? "";
	element("batch-title").textContent = batch ? "A whole folder" : "A folder with this same blur";
	element("needs-psf").hidden = !commands || Boolean(batch || state.version("blur")?.saved);
	element("needs-mask").hidden = !commands?.painted || Boolean(state.version("mask")?.saved);
}

for (const name of ["restore", "batch"]) {
	onClick(`copy-${name}`, async () => {
		const copy = element(`copy-${name}`);
		if (!enterTyped()) return;
		try {
			await answered;
			await navigator.clipboard.writeText(element(`command-${name}`).textContent ?? "");
			copy.textContent = "Copied";
			setTimeout(() => copy.replaceChildren("Copy"), 1500);
		} catch (error) {
			showError(error);
		}
	});
}
