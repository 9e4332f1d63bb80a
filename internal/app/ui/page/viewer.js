import { drawShade } from "./brush.js";
import { element, follow, onClick, typed } from "./dom.js";
import { area, between, clamp, overlap } from "./geometry.js";
import { Layer } from "./layer.js";
import { bindPinch } from "./pinch.js";
import { Viewport } from "./viewport.js";

/** @import {Stroke} from "./brush.js" */
/** @import {Outlook} from "./memory.js" */
/** @import {Point, Rect} from "./geometry.js" */
/** @typedef {{from: Point, to: Point, shape: "line" | "box" | "point"}} Mark */

/** @type {Record<string, [number, number]>} */
const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Draws the picture before and after, and lets the user move about in it. */
export class Viewer {
	canvas = typed("canvas", HTMLCanvasElement);
	port = new Viewport();
	before = new Layer();
	after = new Layer();
	/** The share of the visible picture that is shown as it was. */
	split = 0.5;
	peeking = false;
	/** @type {Mark | null} */
	mark = null;
	/**
	 * While the brush is in hand: what has been painted, and the stroke that is being made.
	 * @type {Stroke[] | null}
	 */
	strokes = null;
	/** @type {Stroke | null} */
	stroke = null;
	/**
	 * The map of the blur, over all of the picture.
	 * @type {ImageBitmap | null}
	 */
	overlay = null;
	/** Whether a second finger has joined the last press. */
	pinched = false;
	/**
	 * If set, it takes a press on the picture in place of panning.
	 * @type {((press: PointerEvent) => void) | null}
	 */
	tool = null;
	#frame = 0;

	/** @param {() => void} moved is told when another part comes into view */
	constructor(moved) {
		this.moved = moved;
		new ResizeObserver(() => this.#resize()).observe(this.canvas);
		window.addEventListener("resize", () => this.#resize()); // another screen may have other pixels
		this.#bindPicture();
		this.#bindSplit();
		bindPinch(this);
		onClick("zoom-in", () => this.zoomBy(1));
		onClick("zoom-out", () => this.zoomBy(-1));
		onClick("fit", () => this.fit());
		onClick("actual", () => this.zoomTo(1));
	}

	/**
	 * @param {Rect} bounds those of a new picture
	 * @param {Outlook} [view] where the user was in it
	 */
	show(bounds, view) {
		for (const layer of [this.before, this.after]) {
			layer.expire();
			layer.dropStale();
		}
		[this.split, this.overlay] = [view?.split ?? 0.5, null];
		Object.assign(this.port, { picture: bounds, fitted: true });
		this.#resize();
		if (!view || view.fitted) return;
		Object.assign(this.port, { scale: view.scale, origin: view.origin, fitted: false });
		this.#resize();
	}

	/** @returns {Outlook} */
	view() {
		const { scale, origin, fitted } = this.port;
		return { split: this.split, scale, origin, fitted };
	}

	fit() {
		this.port.fit();
		this.#move();
	}

	/** @type {(scale: number, about?: Point) => void} */
	zoomTo = (scale, about) => {
		this.port.zoom(scale, about);
		this.#move();
	};

	/** @param {number} direction 1 for the next power of two, or −1 for the last */
	zoomBy(direction) {
		this.zoomTo(2 ** (direction * Math.floor(direction * Math.log2(this.port.scale) + 1.01)));
	}

	/** @param {MouseEvent} event */
	placeOf(event) {
		const box = this.canvas.getBoundingClientRect();
		return { x: (event.clientX - box.x) * devicePixelRatio, y: (event.clientY - box.y) * devicePixelRatio };
	}

	/**
	 * Returns the place in the picture that is nearest to a pointer.
	 * @param {MouseEvent} event
	 */
	pictureAt(event) {
		const [{ x, y }, { width, height }] = [this.port.toPicture(this.placeOf(event)), this.port.picture];
		return { x: clamp(x, 0, width - 0.01), y: clamp(y, 0, height - 0.01) };
	}

	/** Returns the column of the canvas from which the restored picture shows. */
	splitColumn() {
		const shown = this.#shown();
		return Math.round(shown.x + (this.strokes ? 0 : this.split) * shown.width);
	}

	#shown() {
		return overlap(this.port.place(this.port.picture), this.port.canvas);
	}

	#resize() {
		const box = this.canvas.getBoundingClientRect();
		if (area(box) === 0) return;
		[this.canvas.width, this.canvas.height] = [Math.round(box.width * devicePixelRatio), Math.round(box.height * devicePixelRatio)];
		this.port.resize(this.canvas.width, this.canvas.height);
		this.#draw();
		this.moved();
	}

	#move() {
		this.redraw();
		this.moved();
	}

	#bindPicture() {
		const { canvas, port } = this;
		canvas.addEventListener("pointerdown", (press) => {
			if (this.tool) return this.tool(press);
			let last = this.placeOf(press);
			follow(press, (event) => {
				const now = this.placeOf(event);
				if (!this.pinched) port.pan(now.x - last.x, now.y - last.y);
				last = now;
				this.#move();
			});
		});
		element("viewer").addEventListener(
			"wheel",
			(event) => {
				event.preventDefault();
				// A pinch on a touchpad comes as small turns with Ctrl.
				const turn = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
				this.zoomTo(port.scale * 2 ** (-clamp(turn, -150, 150) / 300), this.placeOf(event));
			},
			{ passive: false },
		);
		canvas.addEventListener("dblclick", (event) => {
			if (this.tool) return;
			if (port.fitted) this.zoomTo(port.scale < 1 ? 1 : 2 * port.scale, this.placeOf(event));
			else this.fit();
		});
		canvas.addEventListener("keydown", (event) => {
			const [dx, dy] = arrows[event.key] ?? [0, 0];
			if (!dx && !dy) return;
			event.preventDefault();
			const stride = event.shiftKey ? 4 : 80 * devicePixelRatio;
			port.pan(-dx * stride, -dy * stride);
			this.#move();
		});
	}

	#bindSplit() {
		const slide = (/** @type {number} */ share) => {
			this.split = clamp(share, 0, 1);
			this.redraw();
		};
		element("split").addEventListener("pointerdown", (press) =>
			follow(press, (event) => this.pinched || slide((this.placeOf(event).x - this.#shown().x) / this.#shown().width)),
		);
		element("split").addEventListener("keydown", (event) => {
			const [dx, dy] = arrows[event.key] ?? [0, 0];
			slide(event.key === "Home" ? 0 : event.key === "End" ? 1 : this.split + 0.05 * (dx - dy));
		});
	}

	redraw() {
		this.#frame ||= requestAnimationFrame(() => {
			this.#frame = 0;
			this.#draw();
		});
	}

	#draw() {
		const context = this.canvas.getContext("2d");
		if (!context) return;
		const { width, height } = this.canvas;
		const comparing = this.after.pieces.length > 0 && !this.peeking;
		context.clearRect(0, 0, width, height);
		this.#drawLayer(context, this.before, this.port.canvas);
		if (comparing) this.#drawLayer(context, this.after, between(this.splitColumn(), 0, width, height));
		const whole = this.port.place(this.port.picture);
		context.imageSmoothingEnabled = true;
		if (this.overlay && !this.peeking) context.drawImage(this.overlay, whole.x, whole.y, whole.width, whole.height);
		if (this.strokes) drawShade(context, this, this.stroke ? [...this.strokes, this.stroke] : this.strokes);
		if (this.mark) this.#drawMark(context, this.mark);

		const [split, shown] = [element("split"), this.#shown()];
		const css = (/** @type {number} */ pixels) => `${pixels / devicePixelRatio}px`;
		Object.assign(split.style, {
			left: css(this.splitColumn()),
			top: css(shown.y),
			height: css(shown.height),
			opacity: this.peeking ? 0 : 1,
		});
		split.hidden = this.after.pieces.length === 0;
		split.ariaValueNow = `${Math.round(100 * this.split)}`;
		element("scale").textContent = `${Math.round(100 * this.port.scale)}%`;
	}

	/**
	 * @param {CanvasRenderingContext2D} context
	 * @param {Layer} layer
	 * @param {Rect} within
	 */
	#drawLayer(context, layer, within) {
		context.save();
		context.beginPath();
		context.rect(within.x, within.y, within.width, within.height);
		context.clip();
		for (const piece of layer.stacked()) {
			const to = this.port.place(piece);
			if (area(overlap(to, within)) === 0) continue;
			context.imageSmoothingEnabled = this.port.scale < 1 || piece.step > 1 || (this.port.scale < 3 && this.port.scale % 1 !== 0);
			context.clearRect(to.x, to.y, to.width, to.height); // or what lies below shows through its alpha
			context.drawImage(piece.bitmap, 0, 0, piece.width / piece.step, piece.height / piece.step, to.x, to.y, to.width, to.height);
		}
		context.restore();
	}

	/**
	 * @param {CanvasRenderingContext2D} context
	 * @param {Mark} mark
	 */
	#drawMark(context, mark) {
		const [from, to, path] = [this.port.toCanvas(mark.from), this.port.toCanvas(mark.to), new Path2D()];
		if (mark.shape === "box") path.rect(from.x, from.y, to.x - from.x, to.y - from.y);
		else if (mark.shape === "point") path.arc(to.x, to.y, 22 * devicePixelRatio, 0, 2 * Math.PI);
		else path.addPath(new Path2D(`M${from.x} ${from.y}L${to.x} ${to.y}`));
		for (const [colour, width] of /** @type {const} */ ([
			["#0009", 4],
			["#ffd84d", 2],
		])) {
			Object.assign(context, { strokeStyle: colour, lineWidth: width * devicePixelRatio, lineCap: "round" });
			context.stroke(path);
		}
	}
}
