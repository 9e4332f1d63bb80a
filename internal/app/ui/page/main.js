// Joins the parts of the page.

import { showAdvice } from "./advice.js";
import { Picture, start } from "./api.js";
import { showBlur } from "./blurcard.js";
import { showCommands } from "./commands.js";
import { showComparison } from "./comparison.js";
import { Controls } from "./controls.js";
import { button, element, input, make, onClick } from "./dom.js";
import { bindKeys } from "./keys.js";
import { recalled, remember, samePicture } from "./memory.js";
import { bindOpening } from "./opening.js";
import { Preview } from "./preview.js";
import { bindSaving, saved } from "./saving.js";
import { automatic, blurFlagsOf, flagsOf, History } from "./settings.js";
import * as status from "./status.js";
import { Tools } from "./tools.js";
import { Viewer } from "./viewer.js";

/** @import {Facts, Source} from "./api.js" */
/** @import {Stroke} from "./brush.js" */
/** @import {Change} from "./controls.js" */

/** @type {Preview | undefined} */
let preview;
let history = new History();
/** What the tab was doing before it was reloaded, until that picture is open again. */
let earlier = recalled();
/**
 * The flags of the blur that was saved last.
 * @type {string | null}
 */
let savedBlur = null;

/** @type {Change} */
function change(part, gesture) {
	history.change(part, gesture);
	followSettings();
}

/**
 * Where the whole picture has shown no one blur, the first stroke chooses the kind that needs no new search for each.
 * @param {Stroke} stroke
 */
function addStroke(stroke) {
	const { kind, point, candidate, strokes } = history.present;
	const found = preview?.findings.studied ? preview.findings.candidates[candidate - 1] : undefined;
	const byPart = strokes.length === 0 && kind === "automatic" && !point && (!found || found.refusal || found.byPart);
	change({ strokes: [...strokes, stroke], candidate: 1, ...(byPart && { kind: "local", region: null }) });
}

const viewer = new Viewer(() => preview?.viewMoved());
const controls = new Controls(change);
const tools = new Tools(viewer, change, addStroke);

function followSettings() {
	if (!preview) return;
	const { present, past, future } = history;
	preview.follow(present);
	tools.show(present);
	showFindings();
	showCommands(preview.picture, flagsOf(present), savedBlur === blurFlagsOf(present));
	button("undo").disabled = past.length === 0;
	button("redo").disabled = future.length === 0;
	button("reset").disabled = flagsOf(present) === "";
}

function showFindings() {
	if (!preview) return;
	controls.show(history.present, preview.findings);
	showBlur(history.present, preview);
	showAdvice(preview.findings, change);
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

/** @param {Picture} picture */
function show(picture) {
	const [former, resumed] = [preview?.picture, earlier && samePicture(earlier.facts, picture.facts) ? earlier : null];
	preview?.close();
	if (former) saved(former).then(() => former.close());
	[preview, history, earlier, savedBlur] = [new Preview(picture, viewer, showFindings), new History(), null, null];
	if (resumed) Object.assign(history, { present: resumed.present, past: resumed.past, future: resumed.future });
	showFacts(picture.facts);
	tools.choose(null);
	viewer.show(picture.bounds, resumed?.view);
	followSettings();
}

/**
 * Nothing changes until the new picture has been read, so a bad file loses nothing.
 * @param {Source} source
 */
function open(source) {
	status.showError(null);
	status.run("opening", "Opening", async (job) => show(await Picture.open(source, job.signal)));
}

bindSaving(
	() => preview && { picture: preview.picture, flags: flagsOf(history.present) },
	() => {
		savedBlur = blurFlagsOf(history.present);
		if (preview) showCommands(preview.picture, flagsOf(history.present), true);
	},
);
onClick("compare", () => {
	const [picture, flags] = [preview?.picture, flagsOf(history.present)];
	if (!picture) return;
	status.showError(null);
	status.run("comparing", "Comparing rules", async (job) =>
		showComparison(await picture.compare(viewer.port.visible(), flags, controls.rulesToCompare(), job)),
	);
});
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
input("show-map").addEventListener("change", () => preview?.showMap());
bindOpening(open);
bindKeys(viewer, tools);
window.addEventListener("pagehide", () => {
	if (!preview) return;
	const { present, past, future } = history;
	remember({ facts: preview.picture.facts, present, past, future, view: viewer.view() });
	preview.picture.close();
});

try {
	const { given, rules, extensions } = await start();
	controls.offerRules(rules);
	input("file").accept = extensions.join(",");
	const again = earlier && (await Picture.reopen(earlier.facts));
	if (again) show(again);
	else if (given) open("given");
	if (earlier && !given) status.tell(`Open ${earlier.facts.name} again, and your settings come back.`);
} catch (error) {
	status.showError(error);
}
if (!preview) status.rest({ state: "empty" });
