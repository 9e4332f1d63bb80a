import { area, overlap, without } from "./geometry.js";

/** @import {Rect, View} from "./geometry.js" */
/** @typedef {View & {bitmap: ImageBitmap, stale: boolean}} Piece */

/** The pieces of one version of the picture that have arrived. Stale ones show until they are replaced. */
export class Layer {
	/** @type {Piece[]} */
	pieces = [];

	/**
	 * Returns the parts of a view that no fresh piece shows finely enough.
	 * @param {View} view
	 */
	missing(view) {
		/** @type {Rect[]} */
		let parts = [view].filter((part) => area(part) > 0);
		for (const piece of this.pieces) {
			if (!piece.stale && piece.step <= view.step) parts = parts.flatMap((part) => without(part, piece));
		}
		return parts;
	}

	/**
	 * @param {View} view
	 * @param {ImageBitmap} bitmap
	 * @param {View} onScreen
	 */
	add(view, bitmap, onScreen) {
		this.#drop((piece) => piece.stale && without(piece, view).length === 0);
		// The coarsest pieces are small, and fill the screen at once after a jump.
		const coarsest = Math.max(...this.pieces.map((piece) => piece.step));
		const recent = this.pieces.slice(-16);
		const needed = (/** @type {Piece} */ piece) => area(overlap(piece, onScreen)) > 0 || (piece.step > 1 && piece.step === coarsest);
		this.#drop((piece) => !recent.includes(piece) && (piece.stale ? this.pieces.length > 256 : !needed(piece)));
		this.pieces.push({ ...view, bitmap, stale: false });
	}

	/**
	 * A draft covers the pieces that are out of date, and is itself replaced like them.
	 * @param {View} view
	 * @param {ImageBitmap} bitmap
	 */
	addDraft(view, bitmap) {
		this.add(view, bitmap, view);
		this.expire();
	}

	expire() {
		for (const piece of this.pieces) piece.stale = true;
	}

	dropStale() {
		this.#drop((piece) => piece.stale);
	}

	/** @param {(piece: Piece) => boolean} unwanted */
	#drop(unwanted) {
		const dropped = this.pieces.filter(unwanted);
		this.pieces = this.pieces.filter((piece) => !dropped.includes(piece));
		for (const piece of dropped) piece.bitmap.close();
	}

	/** Returns the pieces from the back to the front. */
	stacked() {
		return [...this.pieces.filter((piece) => piece.stale), ...this.pieces.filter((piece) => !piece.stale).sort((a, b) => b.step - a.step)];
	}
}
