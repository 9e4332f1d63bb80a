// Painting the part to sharpen.

import { element, follow, input } from "./dom.js";

/** @import {Point} from "./geometry.js" */
/** @import {Viewer} from "./viewer.js" */
/** @typedef {{radius: number, erases: boolean, path: Point[]}} Stroke In whole pixels of the picture. */

/** The strokes travel in the address of each request, which must stay within what browsers allow. */
export const mostPoints = 20_000;

/** @type {(strokes: Stroke[]) => string} */
export const textOf = (strokes) =>
	strokes.map(({ radius, erases, path }) => [erases ? -radius : radius, ...path.flatMap(({ x, y }) => [x, y])].join(".")).join("_");

/** The brush keeps its size on the screen, so zooming in makes it finer. */
const screenRadius = () => input("brush").valueAsNumber / 2;

/**
 * Follows a stroke from the press that begins it, and shows it as it grows.
 * @type {(press: PointerEvent, viewer: Viewer, erases: boolean, finished: (stroke: Stroke) => void) => void}
 */
export function paint(press, viewer, erases, finished) {
	const radius = Math.max(Math.round((screenRadius() * devicePixelRatio) / viewer.port.scale), 1);
	/** @type {Stroke} */
	const stroke = { radius, erases, path: [] };
	/** @type {(event: PointerEvent, least: number) => void} */
	const extend = (event, least) => {
		const [{ x, y }, last] = [viewer.pictureAt(event), stroke.path.at(-1)];
		const next = { x: Math.floor(x), y: Math.floor(y) };
		if (!last || Math.hypot(next.x - last.x, next.y - last.y) >= least) stroke.path.push(next);
		viewer.redraw();
	};
	const release = (/** @type {PointerEvent} */ event) => {
		extend(event, 1);
		if (viewer.stroke === stroke) finished(stroke); // a second finger takes it back
	};
	const lost = () => {
		viewer.stroke = null;
		viewer.redraw();
	};
	if (!follow(press, (event) => extend(event, Math.max(radius / 4, 2)), release, lost)) return;
	viewer.stroke = stroke;
	extend(press, 0);
}

/** @param {Viewer} viewer */
export function bindBrushOutline(viewer) {
	const { style } = element("outline");
	viewer.canvas.addEventListener("pointermove", ({ offsetX, offsetY, pointerType }) => {
		const side = `${2 * screenRadius()}px`;
		Object.assign(style, {
			left: `${offsetX}px`,
			top: `${offsetY}px`,
			width: side,
			height: side,
			opacity: pointerType === "touch" ? 0 : 1,
		});
	});
	viewer.canvas.addEventListener("pointerleave", () => style.setProperty("opacity", "0"));
}

const sheet = new OffscreenCanvas(1, 1);

/**
 * Shades what has not been painted, so that the result shows clearly in the rest.
 * @type {(context: CanvasRenderingContext2D, viewer: Viewer, strokes: Stroke[]) => void}
 */
export function drawShade(context, { port }, strokes) {
	[sheet.width, sheet.height] = [context.canvas.width, context.canvas.height];
	const [pen, { x, y, width, height }] = [sheet.getContext("2d"), port.place(port.picture)];
	if (!pen) return;
	Object.assign(pen, { fillStyle: "#10244d", strokeStyle: "#10244d", lineCap: "round", lineJoin: "round" });
	pen.fillRect(0, 0, sheet.width, sheet.height);
	for (const { radius, erases, path } of strokes) {
		Object.assign(pen, { globalCompositeOperation: erases ? "source-over" : "destination-out", lineWidth: 2 * radius * port.scale });
		pen.beginPath();
		for (const place of path.map(port.toCanvas)) {
			pen.lineTo(place.x, place.y);
			pen.lineTo(place.x + 0.01, place.y); // a path of no length draws nothing
		}
		pen.stroke();
	}
	context.save();
	context.globalAlpha = 0.45;
	context.drawImage(sheet, x, y, width, height, x, y, width, height);
	context.restore();
}
