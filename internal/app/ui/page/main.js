// Joins the parts of the page.

import { Picture, start } from "./api.js";
import { showBlur } from "./blurcard.js";
import { showCommands } from "./commands.js";
import { showComparison } from "./comparison.js";
import { Controls } from "./controls.js";
import { button, element, input, make, onClick } from "./dom.js";
import { bindKeys } from "./keys.js";
import { bindOpening } from "./opening.js";
import { Preview } from "./preview.js";
import { automatic, flagsOf, History } from "./settings.js";
import * as status from "./status.js";
import { Tools } from "./tools.js";
import { Viewer } from "./viewer.js";

/** @import {Facts, Job, Source} from "./api.js" */
/** @import {Change} from "./controls.js" */

/** @type {Preview | undefined} */
let preview;
let history = new History();

/** @type {Change} */
function change(part, dragging = false) {
	history.change(part, dragging);
	followSettings();
}

const viewer = new Viewer(() => preview?.viewMoved());
const controls = new Controls(change);
const tools = new Tools(viewer, change);

function followSettings() {
	if (!preview) return;
	const { present, past, future } = history;
	preview.follow(present);
	tools.show(present);
	showFindings();
	showCommands(preview.picture, flagsOf(present));
	button("undo").disabled = past.length === 0;
	button("redo").disabled = future.length === 0;
	button("reset").disabled = flagsOf(present) === "";
}

function showFindings() {
	if (!preview) return;
	controls.show(history.present, preview.findings);
	showBlur(history.present, preview);
}

/** @param {Facts} facts */
function showFacts({ name, width, height, format, depth, notes = [] }) {
	document.title = `${name} – deblur`;
	element("name").textContent = name;
	element("facts").textContent = `${width} × ${height} · ${format} · ${depth === 32 ? "float" : `${depth || 8} bits`}`;
	element("notes").replaceChildren(...notes.map((note) => make("li", {}, note)));
	element("welcome").hidden = true;
	element("viewer").hidden = element("panel").hidden = button("save").disabled = false;
}

/**
 * Nothing changes until the new picture has been read, so a bad file loses nothing.
 * @param {Source} source
 */
function open(source) {
	status.showError(null);
	status.run("opening", "Opening", async (job) => {
		const picture = await Picture.open(source, job.signal);
		preview?.close();
		[preview, history] = [new Preview(picture, viewer, showFindings), new History()];
		showFacts(picture.facts);
		viewer.show(picture.bounds);
		followSettings();
	});
}

/** @type {(id: string, state: string, text: string, work: (picture: Picture, flags: string, job: Job) => Promise<void>) => void} */
function bindJob(id, state, text, work) {
	onClick(id, () => {
		const picture = preview?.picture;
		if (picture) status.run(state, text, (job) => work(picture, flagsOf(history.present), job));
	});
}

/** @param {string} address */
const download = (address) => make("a", { href: address, download: "" }).click();

bindJob("save", "saving", "Restoring at full size", async (picture, flags, job) => download(await picture.save(flags, job)));
bindJob("save-psf", "exporting", "Saving the blur", async (picture, flags, job) => download(await picture.savePSF(flags, job)));
bindJob("compare", "comparing", "Comparing rules", async (picture, flags, job) =>
	showComparison(await picture.compare(viewer.port.visible(), flags, controls.rulesToCompare(history.present), job)),
);
for (const step of /** @type {const} */ (["undo", "redo"])) {
	onClick(step, () => {
		history[step]();
		followSettings();
	});
}
onClick("reset", () => change(automatic));
onClick("theme", () => {
	const { dataset } = document.documentElement;
	const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
	dataset.theme = dark ? "light" : "dark";
});
bindOpening(open);
bindKeys(viewer, tools);
window.addEventListener("pagehide", () => preview?.picture.close());

try {
	const { given, rules, extensions } = await start();
	controls.offerRules(rules);
	input("file").accept = extensions.join(",");
	if (given) open("given");
} catch (error) {
	status.showError(error);
}
status.rest({ state: "empty" });
