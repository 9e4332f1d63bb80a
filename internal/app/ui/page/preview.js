import { input } from "./dom.js";
import { area, between, centre, divided, overlap, snapped } from "./geometry.js";
import { blurFlagsOf, flagsOf, searchFlagsOf } from "./settings.js";
import * as status from "./status.js";

/** @import {Job} from "./api.js" */
/** @import {Rect, View} from "./geometry.js" */
/** @import {Settings} from "./settings.js" */
/** @import {State} from "./state.js" */
/** @import {Viewer} from "./viewer.js" */

/** The most pixels to restore in one request. Smaller pieces come sooner, but their margins cost more. */
const piecePixels = 1_300_000;

/** @type {(s: Settings) => Settings} */
const unpainted = (s) => ({ ...s, strokes: [] });

/**
 * Returns the settings whose blur must be known before any piece can be restored. A spatially varying blur is mapped
 * everywhere, whatever is painted.
 * @type {(s: Settings) => Settings}
 */
const toStudy = (s) => (s.kind === "local" ? unpainted(s) : s);

/** Asks the server for what the settings of a state call for: first the blur, then the pieces of the picture that are in view. */
export class Preview {
	/**
	 * The settings that the work is for.
	 * @type {Settings}
	 */
	#settings;
	#begun = false;
	#studied = false;
	/** @type {View | null} */
	#inWork = null;
	#draftDue = false;
	#drafted = false;
	#fetchingOriginal = false;
	#closed = new AbortController();

	/**
	 * @param {State} state
	 * @param {Viewer} viewer
	 */
	constructor(state, viewer) {
		this.state = state;
		this.picture = state.picture;
		this.viewer = viewer;
		this.#settings = state.settings;
	}

	close() {
		this.#closed.abort();
		status.supersede("studying", "restoring", "trying", "mapping", "comparing");
	}

	/** Takes up the present settings. */
	follow() {
		const [former, { settings, halted }] = [this.#settings, this.state];
		const same = (/** @type {(s: Settings) => string} */ flags) => this.#begun && flags(former) === flags(settings);
		if (same(flagsOf) && !halted) return;
		const mustStudy = !same((s) => blurFlagsOf(toStudy(s))) || (halted && !this.#studied);
		this.#draftDue = same((s) => blurFlagsOf(unpainted(s))) && this.viewer.after.pieces.length > 0;
		[this.#settings, this.#begun, this.#drafted] = [settings, true, false];
		this.viewer.after.expire();
		status.showError(null);
		if (mustStudy) this.#study();
		else if (this.#studied) this.#restore();
		status.rest({ state: "ready" });
		this.state.halt(false);
	}

	viewMoved() {
		this.#fetchOriginal();
		const worthFinishing = this.#inWork && area(overlap(this.#inWork, this.#wanted())) > 0;
		if (this.#studied && !this.state.halted && !worthFinishing && this.#nextPiece()) this.#restore();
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
		this.#inWork = null;
		this.viewer.after.dropStale();
		this.viewer.redraw();
		status.rest(why === "failed" ? { state: why } : { state: why, text: "Cancelled", label: "Resume", action: () => this.follow() });
		this.state.halt(true);
	};

	#study() {
		const settings = toStudy(this.#settings);
		status.supersede("restoring", "trying", "mapping");
		[this.#studied, this.#inWork, this.viewer.overlay] = [false, null, null];
		const work = async (/** @type {Job} */ job) => {
			await this.#draft(job);
			await this.#findBlur(settings, job);
			this.#studied = true;
			this.#restore();
			this.showMap();
		};
		const text = settings.kind === "noise" || settings.shape ? "Measuring the noise" : "Finding the blur";
		status.run("studying", text, work, this.#halt);
	}

	/**
	 * @param {Settings} settings
	 * @param {Job} job
	 */
	async #findBlur(settings, job) {
		const { candidates, card } = await this.picture.blur(blurFlagsOf(settings), job);
		job.signal.throwIfAborted();
		this.state.learn(settings, { candidates, card: card ?? undefined });
		if (card) return;
		status.tell(`This search has no candidate ${settings.candidate}, so the first is used.`);
		this.state.amend({ candidate: 1 });
		job.signal.throwIfAborted(); // the new settings have superseded it
	}

	/**
	 * Answers a change at once, if all that is in view can be drafted as one piece.
	 * @param {Job} job
	 */
	async #draft(job) {
		const view = this.#wanted();
		if (!this.#draftDue || area(view) > piecePixels) return;
		this.#draftDue = false;
		const bitmap = await this.picture.draft(view, flagsOf(this.#settings), job.signal);
		job.signal.throwIfAborted();
		if (!bitmap) return;
		this.#drafted = true;
		this.viewer.after.addDraft(view, bitmap);
		this.viewer.redraw();
		performance.mark("piece");
	}

	#restore() {
		const [settings, { after }] = [this.#settings, this.viewer];
		status.supersede("trying");
		/** @type {(piece: View, job: Job) => Promise<void>} */
		const restore = async (piece, { signal }) => {
			const { bitmap, summary } = await this.picture.restored(piece, flagsOf(settings), Boolean(this.state.findings.card), signal);
			signal.throwIfAborted();
			after.add(piece, bitmap, this.#wanted());
			this.viewer.redraw();
			performance.mark("piece");
			if (summary) this.state.learn(settings, { summary, ...(settings.noise === null && { noise: summary.noise ?? 0 }) });
		};
		const work = async (/** @type {Job} */ job) => {
			await this.#draft(job);
			let last;
			for (let piece = this.#nextPiece(); piece; piece = this.#nextPiece()) {
				last = this.#inWork = piece;
				await restore(piece, job);
				const wanted = this.#wanted();
				job.progress(1 - after.missing(wanted).reduce((sum, part) => sum + area(part), 0) / area(wanted));
			}
			this.#inWork = null;
			after.dropStale();
			// A stroke over a map of the blur shows at once, and only then is the confidence for the painted part found.
			// The server still has the piece.
			if (last && !this.state.findings.card) {
				await this.#findBlur(settings, job);
				await restore(last, job);
			}
			this.#tryCandidates();
		};
		status.run("restoring", "Restoring", work, this.#halt);
	}

	#tryCandidates() {
		const [settings, { candidates = [], crops }] = [this.#settings, this.state.findings];
		if (candidates.length < 2 || crops) return;
		status.run("trying", "Trying the other candidates", async (job) => {
			this.state.learn(settings, { crops: await this.picture.crops(searchFlagsOf(settings), job) });
		});
	}

	/** Shows or hides the map of a spatially varying blur, as its box says. */
	showMap() {
		const wanted = input("show-map").checked && this.#studied && this.state.isLocal;
		status.run("mapping", "", async (job) => {
			const map = wanted ? await this.picture.map(blurFlagsOf(toStudy(this.#settings)), job.signal) : null;
			job.signal.throwIfAborted();
			this.viewer.overlay = map?.bitmap ?? null;
			this.viewer.redraw();
			this.state.learn(this.#settings, { widest: map?.widest });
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
