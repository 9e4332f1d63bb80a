// What a tab remembers through a reload. The server keeps the picture meanwhile.

/** @import {Facts} from "./api.js" */
/** @import {Settings} from "./settings.js" */
/** @typedef {{facts: Facts, present: Settings, past: Settings[], future: Settings[], view: {split: number, scale: number, origin: {x: number, y: number}, fitted: boolean}}} Work */

const key = "deblur work 1";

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
