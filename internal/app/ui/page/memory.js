// What a tab remembers through a reload, or a visit elsewhere. The server keeps the picture meanwhile.

/** @import {Facts} from "./api.js" */
/** @import {Settings} from "./settings.js" */
/** @import {Versions} from "./state.js" */
/** @typedef {{split: number, scale: number, origin: {x: number, y: number}, fitted: boolean}} Outlook */
/** @typedef {{facts: Facts, present: Settings, past: Settings[], future: Settings[], versions: Versions, unsaved: string[], view: Outlook}} Work */

const key = "deblur work 2";

/** @param {Work} work */
export function remember(work) {
	// Storage is small, or may be forbidden. The history goes first.
	for (const kept of [work, { ...work, past: [], future: [] }]) {
		try {
			return sessionStorage.setItem(key, JSON.stringify(kept));
		} catch {}
	}
}

/** @returns {Work | null} */
export function recalled() {
	try {
		return JSON.parse(sessionStorage.getItem(key) ?? "null");
	} catch {
		return null;
	}
}

/** @type {(a: Facts, b: Facts) => boolean} */
export const samePicture = (a, b) => a.name === b.name && a.width === b.width && a.height === b.height;
