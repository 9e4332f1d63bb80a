// The convergence curves and pictures of several rules for β.

import { element, make, typed } from "./dom.js";

/** @import {Run} from "./api.js" */

const colours = ["#3b82f6", "#e8833a", "#1fa67a", "#d0569b", "#9575e8", "#b59a1c"];
const plot = { left: 48, right: 748, top: 24, bottom: 216 };

/** @type {(tag: string, attributes: Record<string, string | number>, text?: string) => SVGElement} */
function figure(tag, attributes, text = "") {
	const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
	for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
	made.textContent = text;
	return made;
}

/** @type {<T extends HTMLElement | SVGElement>(node: T, series: number) => T} */
function coloured(node, series) {
	node.style.setProperty("--series", colours[series] ?? "currentcolor");
	return node;
}

/** @type {(runs: Run[]) => SVGElement[]} */
function curves(runs) {
	const values = runs.flatMap((run) => run.objective);
	const [least, most, decades] = [Math.min(...values), Math.max(...values), 6];
	const stride = [1, 2, 5, 10, 20, 50].find((n) => runs.every((run) => run.objective.length <= 12 * n)) ?? 100;
	const last = Math.ceil(Math.max(1, ...runs.map((run) => run.objective.length - 1)) / stride) * stride;
	const x = (/** @type {number} */ iteration) => plot.left + ((plot.right - plot.left) * iteration) / last;
	const y = (/** @type {number} */ fall) => plot.top + ((plot.bottom - plot.top) * Math.min(fall, decades)) / decades;
	const parts = [
		figure("text", { x: 0, y: 10 }, "Objective above the least found, as a share of the start’s"),
		figure("text", { x: (plot.left + plot.right) / 2, y: 247, "text-anchor": "middle" }, "Iteration"),
	];
	for (let fall = 0; fall <= decades; fall++) {
		parts.push(figure("line", { x1: plot.left, x2: plot.right, y1: y(fall), y2: y(fall) }));
		parts.push(figure("text", { x: plot.left - 8, y: y(fall) + 4, "text-anchor": "end" }, fall ? `10⁻${"⁰¹²³⁴⁵⁶"[fall]}` : "1"));
	}
	for (let i = 0; i <= last; i += stride) parts.push(figure("text", { x: x(i), y: plot.bottom + 16, "text-anchor": "middle" }, `${i}`));
	const points = (/** @type {Run} */ run) =>
		run.objective.map((value, i) => `${x(i)},${y(-Math.log10((value - least) / (most - least || 1)))}`).join(" ");
	return [...parts, ...runs.map((run, i) => coloured(figure("polyline", { points: points(run) }), i))];
}

/** @type {(run: Run, series: number) => HTMLElement} */
function card(run, series) {
	const work = run.error ?? `${run.iterations} iteration${run.iterations === 1 ? "" : "s"}, ${run.seconds.toFixed(2)} s`;
	const caption = make(
		"figcaption",
		{},
		make("strong", {}, run.rule),
		make("p", {}, work),
		make("p", {}, run.stop && `Stopped: ${run.stop}`),
	);
	const picture = run.error ? "" : make("img", { src: run.picture, alt: `Restored by ${run.rule}` });
	return coloured(make("figure", {}, picture, caption), series);
}

/** @param {Run[]} runs */
export function showComparison(runs) {
	typed("curves", SVGSVGElement).replaceChildren(...curves(runs));
	element("runs").replaceChildren(...runs.map(card));
	typed("comparison", HTMLDialogElement).showModal();
}
