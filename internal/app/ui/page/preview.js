import { input } from "./dom.js";
import { area, between, centre, divided, overlap, snapped } from "./geometry.js";
import { blurFlagsOf, flagsOf, studyFlagsOf } from "./settings.js";
import * as status from "./status.js";

/** @import {Candidate, Job, Picture} from "./api.js" */
/** @import {Rect, View} from "./geometry.js" */
/** @import {Settings} from "./settings.js" */
/** @import {Viewer} from "./viewer.js" */
/** @typedef {{candidates: Candidate[], crops: string[], studied: boolean, noise: number, lambda: number, done: string, next: string, widest: number}} Findings */

/** The most pixels to restore in one request. Smaller pieces come sooner, but their margins cost more. */
const piecePixels = 1_300_000;

/** Keeps what is in view up to date with the settings: first the blur, then the pieces of the picture. */
export class Preview {
	/** @type {Findings} */
	findings = { candidates: [], crops: [], studied: false, noise: 0, lambda: 0, done: "", next: "", widest: 0 };
	/** @type {string | null} */
	#studyFlags = null;
	/** @type {string | null} */
	#blurFlags = null;
	/** @type {string | null} */
	#flags = null;
	/** @type {View | null} */
	#inWork = null;
	#halted = false;
	#draftDue = false;
	#drafted = false;
	#fetchingOriginal = false;
	#closed = new AbortController();

	/**
	 * @param {Picture} picture
	 * @param {Viewer} viewer
	 * @param {() => void} found is told when the findings change
	 */
	constructor(picture, viewer, found) {
		this.picture = picture;
		this.viewer = viewer;
		this.found = found;
	}

	close() {
		this.#closed.abort();
		status.supersede("studying", "restoring", "trying", "mapping", "comparing");
	}

	/** @param {Settings} settings */
	follow(settings) {
		const [flags, blurFlags, studyFlags] = [flagsOf(settings), blurFlagsOf(settings), studyFlagsOf(settings)];
		if (flags === this.#flags && !this.#halted) return;
		const mustStudy = studyFlags !== this.#studyFlags || (this.#halted && !this.findings.studied);
		this.#draftDue = blurFlags === this.#blurFlags && this.viewer.after.pieces.length > 0;
		[this.#flags, this.#blurFlags, this.#studyFlags, this.#halted] = [flags, blurFlags, studyFlags, false];
		this.#drafted = false;
		this.viewer.after.expire();
		this.#resume = () => this.follow(settings);
		status.showError(null);
		if (mustStudy) this.#study(studyFlags, settings.kind === "noise" || settings.shape ? "Measuring the noise" : "Finding the blur");
		else if (this.findings.studied) this.#restore();
		status.rest({ state: "ready" });
	}

	#resume = () => {};

	viewMoved() {
		this.#fetchOriginal();
		const worthFinishing = this.#inWork && area(overlap(this.#inWork, this.#wanted())) > 0;
		if (this.findings.studied && !this.#halted && !worthFinishing && this.#nextPiece()) this.#restore();
	}

	async #fetchOriginal() {
		if (this.#fetchingOriginal) return;
		this.#fetchingOriginal = true;
		const { before } = this.viewer;
		try {
			for (let view = this.#wanted(); before.missing(view).length > 0; view = this.#wanted()) {
				const ahead = { ...overlap(snapped(view, 256 * view.step), this.picture.bounds), step: view.step };
				const bitmap = await this.picture.original(ahead, this.#closed.signal);
				this.#closed.signal.throwIfAborted();
				before.add(ahead, bitmap, ahead);
				this.viewer.redraw();
				performance.mark("original");
			}
		} catch (error) {
			if (!this.#closed.signal.aborted) status.showError(error);
		}
		this.#fetchingOriginal = false;
	}

	/** @type {(why: "cancelled" | "failed") => void} */
	#halt = (why) => {
		[this.#halted, this.#inWork] = [true, null];
		this.viewer.after.dropStale();
		this.viewer.redraw();
		if (!this.findings.studied) this.findings.candidates = [];
		status.rest(why === "failed" ? { state: why } : { state: why, text: "Cancelled", label: "Resume", action: this.#resume });
		this.found();
	};

	get halted() {
		return this.#halted;
	}

	/**
	 * @param {string} flags
	 * @param {string} text
	 */
	#study(flags, text) {
		status.supersede("restoring", "trying", "mapping");
		[this.#inWork, this.viewer.overlay] = [null, null];
		Object.assign(this.findings, { studied: false, done: "", next: "", widest: 0 });
		const work = async (/** @type {Job} */ job) => {
			await this.#draft(job);
			const candidates = await this.picture.blur(flags, job);
			job.signal.throwIfAborted();
			const same = JSON.stringify(candidates) === JSON.stringify(this.findings.candidates);
			Object.assign(this.findings, { candidates, studied: true }, same || { crops: [] });
			this.found();
			this.#restore();
			this.showMap();
		};
		status.run("studying", text, work, { stopped: this.#halt });
	}

	/**
	 * Answers a change at once, if all that is in view can be drafted as one piece.
	 * @param {Job} job
	 */
	async #draft(job) {
		const view = this.#wanted();
		if (!this.#draftDue || area(view) > piecePixels) return;
		this.#draftDue = false;
		const bitmap = await this.picture.draft(view, this.#flags ?? "", job.signal);
		job.signal.throwIfAborted();
		if (!bitmap) return;
		this.#drafted = true;
		this.viewer.after.addDraft(view, bitmap);
		this.viewer.redraw();
		performance.mark("piece");
	}

	#restore() {
		const [flags, { after }] = [this.#flags ?? "", this.viewer];
		status.supersede("trying");
		const work = async (/** @type {Job} */ job) => {
			await this.#draft(job);
			for (let piece = this.#nextPiece(); piece; piece = this.#nextPiece()) {
				this.#inWork = piece;
				const { bitmap, ...told } = await this.picture.restored(piece, flags, job.signal);
				job.signal.throwIfAborted();
				const wanted = this.#wanted();
				after.add(piece, bitmap, wanted);
				this.viewer.redraw();
				performance.mark("piece");
				Object.assign(this.findings, told);
				this.found();
				job.progress(1 - after.missing(wanted).reduce((sum, part) => sum + area(part), 0) / area(wanted));
			}
			this.#inWork = null;
			after.dropStale();
			this.#tryCandidates();
		};
		status.run("restoring", "Restoring", work, { stopped: this.#halt });
	}

	#tryCandidates() {
		if (this.findings.candidates.length < 2 || this.findings.crops.length > 0) return;
		status.run("trying", "Trying the other candidates", async (job) => {
			const crops = await this.picture.crops(this.#studyFlags ?? "", job);
			job.signal.throwIfAborted();
			this.findings.crops = crops;
			this.found();
		});
	}

	/** Shows or hides the map of a blur that differs by part, as its box says. */
	showMap() {
		const flags = this.#studyFlags ?? "";
		const blur = this.findings.candidates[Number(new URLSearchParams(flags).get("candidate") ?? 1) - 1];
		status.run("mapping", "", async (job) => {
			const map = input("show-map").checked && blur?.byPart ? await this.picture.map(flags, job.signal) : null;
			job.signal.throwIfAborted();
			[this.viewer.overlay, this.findings.widest] = [map?.bitmap ?? null, map?.widest ?? 0];
			this.viewer.redraw();
			this.found();
		});
	}

	/** A small picture is restored whole, and is then exactly what will be saved. */
	get #isSmall() {
		return area(this.picture.bounds) <= piecePixels / 2;
	}

	/** @returns {View} */
	#wanted() {
		return this.#isSmall ? { ...this.picture.bounds, step: 1 } : this.viewer.port.visible();
	}

	/**
	 * The side of the split that shows the result comes first, from the middle outwards.
	 * @returns {View | undefined}
	 */
	#nextPiece() {
		const [wanted, { port, after }] = [this.#wanted(), this.viewer];
		const missing = after.missing(wanted);
		const split = port.toPicture({ x: this.viewer.splitColumn(), y: 0 }).x;
		const shown = snapped(between(split, 0, this.picture.bounds.width, this.picture.bounds.height), 8 * wanted.step);
		// Beside a draft there is no hurry, and one piece costs less than two.
		const urgent = this.#isSmall || this.#drafted ? [] : missing.map((part) => overlap(part, shown)).filter((part) => area(part) > 0);
		const distance = (/** @type {Rect} */ part) => Math.hypot(centre(part).x - centre(wanted).x, centre(part).y - centre(wanted).y);
		const [nearest] = (urgent.length > 0 ? urgent : missing)
			.flatMap((part) => divided(part, piecePixels, 8 * wanted.step))
			.sort((a, b) => distance(a) - distance(b));
		return nearest && { ...nearest, step: wanted.step };
	}
}
