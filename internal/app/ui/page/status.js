// What is going on, and what has gone wrong.

import { button, element, onClick, typed } from "./dom.js";

/** @import {Job} from "./api.js" */
/** @typedef {{state: string, text: string, done: number, stop: AbortController}} Running */

/** @type {Running[]} */
let running = [];
/**
 * What to say while nothing runs.
 * @type {{state: string, text?: string, label?: string, action?: () => void}}
 */
let resting = { state: "empty" };

/** Returns the latest job that the user asked for by name, rather than one that follows the controls. */
export const asked = () => running.findLast((job) => ["opening", "comparing"].includes(job.state));

const foremost = () => asked() ?? running.findLast((job) => job.text) ?? running.at(-1);

function render() {
	const [job, bar] = [foremost(), typed("progress", HTMLProgressElement)];
	const { state, text = "" } = job ?? resting;
	document.body.dataset.state = state;
	element("status").hidden = !text;
	if (element("status-text").textContent !== text) element("status-text").textContent = text;
	bar.hidden = !job;
	if (job?.done) bar.value = job.done;
	else bar.removeAttribute("value");
	Object.assign(button("status-action"), { textContent: job ? "Cancel" : resting.label, hidden: !job && !resting.label });
}

/** @param {typeof resting} next */
export function rest(next) {
	resting = next;
	render();
}

/** @param {unknown} error null clears it */
export function showError(error) {
	element("error").hidden = error === null;
	element("error-text").textContent = error instanceof Error ? error.message : "";
}

let noticeTimer = 0;

/**
 * Says something that needs no answer, for as long as it takes to read.
 * @param {string} text
 */
export function tell(text) {
	Object.assign(element("notice"), { hidden: false, textContent: text });
	clearTimeout(noticeTimer);
	noticeTimer = setTimeout(() => element("notice").toggleAttribute("hidden", true), 10_000);
}

/** The reason for aborting a job that the user has cancelled, rather than one that is out of date. */
const cancelled = new DOMException("cancelled", "AbortError");

export function cancel() {
	foremost()?.stop.abort(cancelled);
}

/** @param {string[]} states those of the jobs that are out of date */
export function supersede(...states) {
	for (const job of running) if (states.includes(job.state)) job.stop.abort();
	running = running.filter((job) => !job.stop.signal.aborted);
}

/**
 * Runs work in place of any like it, with a bar and a way to cancel. It shows any error.
 * @param {string} state
 * @param {string} text
 * @param {(job: Job) => Promise<void>} work
 * @param {(why: "cancelled" | "failed") => void} [stopped] is told if it ends early and nothing has taken its place
 */
export async function run(state, text, work, stopped) {
	supersede(state);
	const job = { state, text, done: 0, stop: new AbortController() };
	const { signal } = job.stop;
	running.push(job);
	render();
	const progress = (/** @type {number} */ done) => {
		job.done = done;
		render();
	};
	try {
		await work({ signal, progress });
	} catch (error) {
		if (!signal.aborted) showError(error);
		if (!signal.aborted || signal.reason === cancelled) stopped?.(signal.aborted ? "cancelled" : "failed");
	}
	running = running.filter((other) => other !== job);
	render();
}

onClick("dismiss", () => showError(null));
onClick("status-action", () => (foremost() ? cancel() : resting.action?.()));
