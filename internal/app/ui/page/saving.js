// Saves. Each has a bar of its own, which names its file and says how it has ended, whatever else happens on the page.

import { element, make, typed } from "./dom.js";

/** @import {Job} from "./api.js" */
/** @typedef {"working" | "saved" | "cancelled" | "failed"} Stage */
/**
 * @typedef {object} Order
 * @property {string} name of the file
 * @property {(job: Job) => Promise<{file: Blob, notes: string[]}>} fetch
 * @property {() => void} [saved]
 * @property {unknown[]} [identity] is the same for orders that give the same file
 */

/** Long enough to read that all is well. Bad news stays until it is dismissed. */
const readingTime = 10_000;

/** @type {(file: Blob, name: string) => void} */
function download(file, name) {
	const href = URL.createObjectURL(file);
	make("a", { href, download: name }).click();
	setTimeout(() => URL.revokeObjectURL(href), 60_000); // nothing tells when the browser has taken it
}

class Save {
	/** @type {Stage} */
	stage = "working";
	stop = new AbortController();

	/** @param {Pick<Order, "name" | "identity">} order */
	constructor(order) {
		this.order = order;
		this.bar = /** @type {HTMLElement} */ (document.importNode(typed("save-bar", HTMLTemplateElement).content, true).firstElementChild);
		element("saves").append(this.bar);
	}

	/** @param {string} selector */
	part(selector) {
		return /** @type {HTMLElement} */ (this.bar.querySelector(selector));
	}

	/**
	 * @param {Stage} stage
	 * @param {string} text
	 * @param {{label: string, action: () => void}} [offer]
	 */
	show(stage, text, offer) {
		this.stage = this.bar.dataset.stage = stage;
		this.part("p").textContent = text;
		this.part("progress").hidden = stage !== "working";
		this.part(".dismiss").hidden = stage === "working";
		// The second half of a double click on Cancel must not save again.
		const onclick = (/** @type {MouseEvent} */ event) => event.detail < 2 && offer?.action();
		Object.assign(this.part(".action"), { hidden: !offer, textContent: offer?.label, onclick });
	}
}

export class Saves {
	/** @type {Save[]} */
	#all = [];

	/** @param {() => void} changed is told when a save begins, ends or is dismissed */
	constructor(changed) {
		this.changed = changed;
		window.addEventListener("beforeunload", (event) => this.#working().length > 0 && event.preventDefault());
	}

	#working() {
		return this.#all.filter((save) => save.stage === "working");
	}

	/** Returns the names of the files that would be lost if the page were left now. */
	unfinished() {
		return this.#all.filter(({ stage }) => stage === "working" || stage === "failed").map((save) => save.order.name);
	}

	/** @param {string} name that of a file that was unfinished when the page was left */
	tellLost(name) {
		this.#add({ name }).show("cancelled", `${name} had not been saved when the page was left.`);
	}

	/** Reports whether there was a save to cancel. */
	cancelLatest() {
		const latest = this.#working().at(-1);
		latest?.stop.abort();
		return Boolean(latest);
	}

	/**
	 * Begins a save, unless the same file is already being saved.
	 * @param {Order} order
	 */
	async begin(order) {
		const { name, identity = [] } = order;
		if (this.#working().some((other) => other.order.identity?.every((part, i) => part === identity[i]))) return;
		for (const other of this.#all) if (other.order.name === name && other.stage !== "working") this.#remove(other);
		const save = this.#add(order);
		save.show("working", `Saving ${name}`, { label: "Cancel", action: () => save.stop.abort() });
		this.changed();
		try {
			const progress = (/** @type {number} */ done) => void (done && save.part("progress").setAttribute("value", `${done}`));
			const { file, notes } = await order.fetch({ signal: save.stop.signal, progress });
			download(file, name);
			save.show("saved", `${[`Saved as ${name}, in your downloads`, ...notes].join("; ")}.`);
			if (notes.length === 0) setTimeout(() => this.#remove(save), readingTime);
			order.saved?.();
		} catch (error) {
			const again = { label: "Try again", action: () => this.begin(order) };
			if (save.stop.signal.aborted) save.show("cancelled", `Saving ${name} was cancelled.`, again);
			else save.show("failed", `${name} was not saved: ${error instanceof Error ? error.message : error}.`, again);
		}
		this.changed();
	}

	/** @param {Save["order"]} order */
	#add(order) {
		const save = new Save(order);
		save.part(".dismiss").addEventListener("click", () => this.#remove(save));
		this.#all.push(save);
		return save;
	}

	/** @param {Save} save */
	#remove(save) {
		save.bar.remove();
		this.#all = this.#all.filter((other) => other !== save);
		this.changed();
	}
}
