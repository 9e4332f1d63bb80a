// The one state from which the picture, the card, the summary and the commands all come.

import { textOf } from "./brush.js";
import { blurFlagsOf, flagsOf, History, searchFlagsOf } from "./settings.js";

/** @import {Card, Commands, Names, Picture, Summary} from "./api.js" */
/** @import {Gesture} from "./numbers.js" */
/** @import {Settings} from "./settings.js" */
/**
 * @typedef {object} Findings What the server has said. Each is missing until it has been said of the settings in hand.
 * @property {string[]} [candidates] their captions
 * @property {string[]} [crops] one for each candidate
 * @property {Card} [card]
 * @property {Summary} [summary]
 * @property {Commands} [commands]
 * @property {number} [noise] as it was last measured, or 0 if the last result needed no measure
 * @property {number} [widest] of the map that is shown
 */
/** @typedef {{basis: string, saved: boolean}} Version One mask or blur whose save was asked for, with the flags that give it. */
/** @typedef {{mask: Version[], blur: Version[]}} Versions Those of the files that a command may name. */

/**
 * The flags on which each finding depends.
 * @type {Record<keyof Findings, (s: Settings) => string>}
 */
const basisOf = {
	candidates: searchFlagsOf,
	crops: searchFlagsOf,
	card: blurFlagsOf,
	summary: flagsOf,
	commands: flagsOf,
	noise: () => "",
	widest: () => "",
};

/** @type {Record<keyof Versions, (s: Settings) => string>} */
const versionOf = { mask: (s) => textOf(s.strokes), blur: blurFlagsOf };

export class State {
	history = new History();
	/** @type {Versions} */
	versions = { mask: [], blur: [] };
	/** Whether the work for the settings has failed or was cancelled. */
	halted = false;
	/** @type {Map<keyof Findings, {basis: string, value: unknown}>} */
	#learnt = new Map();

	/**
	 * @param {Picture} picture
	 * @param {{changed: () => void, learnt: () => void}} watcher is told when the settings change, and when anything else does
	 */
	constructor(picture, watcher) {
		this.picture = picture;
		this.watcher = watcher;
	}

	get settings() {
		return this.history.present;
	}

	/** @returns {Findings} */
	get findings() {
		const current = [...this.#learnt].filter(([name, { basis }]) => basis === basisOf[name](this.settings));
		return Object.fromEntries(current.map(([name, { value }]) => [name, value]));
	}

	get isLocal() {
		return this.settings.kind === "local" || Boolean(this.findings.card?.byPart);
	}

	/**
	 * @param {Settings} settings those of which the server has said it
	 * @param {Findings} findings
	 */
	learn(settings, findings) {
		for (const name of /** @type {(keyof Findings)[]} */ (Object.keys(findings))) {
			this.#learnt.set(name, { basis: basisOf[name](settings), value: findings[name] });
		}
		this.watcher.learnt();
	}

	/** @param {boolean} halted */
	halt(halted) {
		this.halted = halted;
		this.watcher.learnt();
	}

	/**
	 * @param {Partial<Settings>} part
	 * @param {Gesture} [gesture]
	 */
	change(part, gesture) {
		this.history.change(part, gesture);
		this.watcher.changed();
	}

	/**
	 * Corrects settings that have turned out to mean nothing.
	 * @param {Partial<Settings>} part
	 */
	amend(part) {
		this.history.amend(part);
		this.watcher.changed();
	}

	/**
	 * Returns the version of a file that the settings give, if its save was ever asked for.
	 * @param {keyof Versions} kind
	 */
	version(kind) {
		return this.versions[kind].find(({ basis }) => basis === versionOf[kind](this.settings));
	}

	/**
	 * Returns the version of a file that is about to be saved, if it is one that has versions.
	 * @param {keyof Names} kind
	 */
	claim(kind) {
		if (kind !== "mask" && kind !== "blur") return undefined;
		if (!this.version(kind)) this.versions[kind].push({ basis: versionOf[kind](this.settings), saved: false });
		return this.version(kind);
	}

	/**
	 * Each version gets a name of its own. A browser would rename the second, and the command would then use the first.
	 * @param {keyof Names} kind
	 */
	nameOf(kind) {
		const name = this.picture.facts.saves[kind];
		if (kind !== "mask" && kind !== "blur") return name;
		const [all, own] = [this.versions[kind], this.version(kind)];
		const number = 1 + (own ? all.indexOf(own) : all.length);
		return number === 1 ? name : name.replace(/\.\w+$/, `-${number}$&`);
	}
}
