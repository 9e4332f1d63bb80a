// Zooming and moving with two fingers, whatever tool is in hand.

import { element } from "./dom.js";

/** @import {Point} from "./geometry.js" */
/** @import {Viewer} from "./viewer.js" */

/** @param {Viewer} viewer */
export function bindPinch(viewer) {
	/** @type {Map<number, Point>} */
	const fingers = new Map();
	const grip = () => {
		const [a, b] = fingers.values();
		return a && b && { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, span: Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1) };
	};
	/** @type {(type: "pointerdown" | "pointermove" | "pointerup" | "pointercancel", listener: (event: PointerEvent) => void) => void} */
	const on = (type, listener) => element("viewer").addEventListener(type, listener, { capture: true });
	on("pointerdown", (event) => {
		if (event.isPrimary) fingers.clear();
		if (event.pointerType === "touch") fingers.set(event.pointerId, viewer.placeOf(event));
		viewer.pinched = fingers.size > 1;
		if (viewer.pinched) viewer.stroke = null;
	});
	on("pointermove", (event) => {
		if (!fingers.has(event.pointerId)) return;
		const before = grip();
		fingers.set(event.pointerId, viewer.placeOf(event));
		const after = grip();
		if (!before || !after) return;
		viewer.port.pan(after.x - before.x, after.y - before.y);
		viewer.zoomTo((viewer.port.scale * after.span) / before.span, after);
	});
	on("pointerup", (event) => fingers.delete(event.pointerId));
	on("pointercancel", (event) => fingers.delete(event.pointerId));
}
