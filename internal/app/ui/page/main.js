// Joins the parts of the page.

import { showAdvice } from "./advice.js";
import { merge, Picture, start } from "./api.js";
import { showBlur } from "./blurcard.js";
import { askForCommands, showCommands } from "./commands.js";
import { showComparison } from "./comparison.js";
import { Controls } from "./controls.js";
import { diagnose } from "./diagnosis.js";
import { button, element, input, make, onClick } from "./dom.js";
import { bindKeys } from "./keys.js";
import { recalled, remember, samePicture } from "./memory.js";
import { dropTyped, enterTyped } from "./numbers.js";
import { bindOpening } from "./opening.js";
import { Preview } from "./preview.js";
import { Saves } from "./saving.js";
import { automatic, flagsOf } from "./settings.js";
import { State } from "./state.js";
import * as status from "./status.js";
import { Tools } from "./tools.js";
import { Viewer } from "./viewer.js";

/** @import {Facts, Names, Source} from "./api.js" */
/** @import {Stroke} from "./brush.js" */
/** @import {Change} from "./controls.js" */

/** @type {State | undefined} */
let state;
/** @type {Preview | undefined} */
let preview;
/** What the tab was doing before it was reloaded or left, until that picture is open again. */
let earlier = recalled();

/** @type {Change} */
const change = (part, gesture) => state?.change(part, gesture);

/**
 * Where the whole picture has shown no one blur, the first stroke chooses the kind that needs no new search for each.
 * @param {Stroke} stroke
 */
function addStroke(stroke) {
	if (!state) return;
	const [{ kind, point, strokes }, { card }] = [state.settings, state.findings];
	const turnsLocal = strokes.length === 0 && kind === "automatic" && !point && (card?.unchanged || card?.noiseOnly || card?.byPart);
	change({ strokes: [...strokes, stroke], ...(turnsLocal && { kind: "local", region: null }) });
}

const viewer = new Viewer(() => preview?.viewMoved());
const controls = new Controls(change);
const tools = new Tools(viewer, change, addStroke);
const saves = new Saves(rememberWork);

function followSettings() {
	if (!state) return;
	preview?.follow();
	askForCommands(state);
	tools.show(state.settings);
	render();
}

function render() {
	if (!state) return;
	controls.show(state);
	showBlur(state);
	showAdvice(state, change);
	showCommands(state);
	button("undo").disabled = state.history.past.length === 0;
	button("redo").disabled = state.history.future.length === 0;
	button("reset").disabled = flagsOf(state.settings) === "";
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
	const resumed = earlier && samePicture(earlier.facts, picture.facts) ? earlier : null;
	preview?.close();
	state?.picture.close();
	state = new State(picture, { changed: followSettings, learnt: render });
	preview = new Preview(state, viewer);
	if (resumed) {
		Object.assign(state.history, { present: resumed.present, past: resumed.past, future: resumed.future });
		[state.versions, earlier] = [resumed.versions, null];
	}
	showFacts(picture.facts);
	diagnose(picture);
	dropTyped();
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

/** @param {File[]} frames */
function openMerged(frames) {
	status.showError(null);
	status.run("opening", `Merging ${frames.length} frames`, async (job) => {
		const { file, notes } = await merge(frames, job);
		const picture = await Picture.open(file, job.signal);
		picture.facts.notes = [...notes, ...(picture.facts.notes ?? [])];
		show(picture);
	});
}

/** @param {keyof Names} kind */
function save(kind) {
	if (!state || !enterTyped()) return;
	const [{ picture }, flags, version] = [state, flagsOf(state.settings), state.claim(kind)];
	saves.begin({
		name: state.nameOf(kind),
		identity: [picture, kind, flags],
		fetch: (job) => picture.save(kind, flags, job),
		saved() {
			if (version) version.saved = true;
			render();
		},
	});
}

function rememberWork() {
	if (!state) return;
	const { picture, history, versions } = state;
	const { present, past, future } = history;
	remember({ facts: picture.facts, present, past, future, versions, unsaved: saves.unfinished(), view: viewer.view() });
}

for (const kind of /** @type {const} */ (["result", "mask", "blur", "psf"])) {
	// A double click saves once, however quick the save is.
	element(kind === "result" ? "save" : `save-${kind}`).addEventListener("click", (event) => event.detail < 2 && save(kind));
}
onClick("compare", () => {
	if (!state || !enterTyped()) return;
	const [{ picture }, flags] = [state, flagsOf(state.settings)];
	status.showError(null);
	status.run("comparing", "Comparing rules", async (job) =>
		showComparison(await picture.compare(viewer.port.visible(), flags, controls.rulesToCompare(), job)),
	);
});
for (const step of /** @type {const} */ (["undo", "redo"])) {
	onClick(step, () => {
		state?.history[step]();
		followSettings();
	});
}
onClick("reset", () => {
	dropTyped();
	change(automatic);
});
onClick("theme", () => {
	const { dataset } = document.documentElement;
	const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
	dataset.theme = dark ? "light" : "dark";
});
input("show-map").addEventListener("change", () => preview?.showMap());
bindOpening(open, openMerged);
bindKeys(viewer, tools, saves);
window.addEventListener("pagehide", rememberWork);
document.addEventListener("visibilitychange", rememberWork); // a browser may discard a hidden tab without a word

for (const name of earlier?.unsaved ?? []) saves.tellLost(name);
try {
	const { given, rules, extensions, heartbeat } = await start();
	controls.offerRules(rules);
	input("file").accept = extensions.join(",");
	setInterval(() => state?.picture.keep(), heartbeat);
	const again = earlier && (await Picture.reopen(earlier.facts));
	if (again) show(again);
	else if (given) open("given");
	if (earlier && !earlier.facts.given) status.tell(`Open ${earlier.facts.name} again, and your settings come back.`);
} catch (error) {
	status.showError(error);
}
if (!state) status.rest({ state: "empty" });
