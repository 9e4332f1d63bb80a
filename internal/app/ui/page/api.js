// The server, as the page sees it. All paths are relative, so they carry the token.

/** @import {View} from "./geometry.js" */
/** @typedef {{id: string, name: string, width: number, height: number, format: string, depth: number, notes?: string[], tagged: boolean, saves: Names}} Facts */
/** @typedef {{result: string, blur: string, psf: string, mask: string}} Names */
/** @typedef {{picture: string, spec: string, extent: number, varies: boolean, byPart: boolean, confidence: number, refusal: string}} Candidate */
/** @typedef {{rule: string, error?: string, picture: string, objective: number[], iterations: number, seconds: number, stop: string}} Run */
/** @typedef {{restore: string, batch: string, batchWithBlur: string, needsPSF: boolean}} Commands */
/** @typedef {{signal: AbortSignal, progress: (done: number) => void}} Job */
/** @typedef {File | "given" | "sample"} Source */

class Gone extends Error {}

/** @type {(path: string, init?: RequestInit) => Promise<Response>} */
async function ask(path, init) {
	const response = await fetch(path, init).catch((error) => {
		throw init?.signal?.aborted ? error : new Error("deblur has stopped; run deblur ui again, and open the address that it prints");
	});
	if (response.ok) return response;
	throw new (response.status === 410 ? Gone : Error)((await response.text()).trim());
}

/** @type {() => Promise<{given: boolean, rules: string[], extensions: string[]}>} */
export const start = async () => (await ask("start")).json();

/** @type {(source: Source, signal?: AbortSignal) => Promise<Facts>} */
async function send(source, signal) {
	if (typeof source === "string") return (await ask(`pictures?source=${source}`, { method: "POST", signal })).json();
	await source
		.slice(0, 1)
		.arrayBuffer()
		.catch(() => {
			throw new Error(`${source.name}: it is a folder, or it has changed or moved; open a picture file`);
		});
	return (await ask(`pictures?${new URLSearchParams({ name: source.name })}`, { method: "POST", body: source, signal })).json();
}

/**
 * Reads the lines of a long job.
 * @template T
 * @param {Response} response
 * @param {Job} job
 * @returns {Promise<T>}
 */
async function outcome(response, job) {
	const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
	let rest = "";
	for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
		const lines = (rest + chunk.value).split("\n");
		rest = lines.pop() ?? "";
		for (const line of lines) {
			/** @type {{progress: number, result?: T, error?: string}} */
			const event = JSON.parse(line);
			if (event.error) throw new Error(event.error);
			if (event.result !== undefined) return event.result;
			job.progress(event.progress);
		}
	}
	throw new Error("deblur stopped before it had finished");
}

/** @type {(view: View) => string} */
const queryOf = ({ x, y, width, height, step }) => `x=${x}&y=${y}&width=${width}&height=${height}&step=${step}`;

/** @type {(response: Response, view: View) => Promise<ImageBitmap>} */
async function bitmapOf(response, view) {
	if (response.headers.get("Content-Type") === "image/png") return createImageBitmap(await response.blob());
	return createImageBitmap(new ImageData(new Uint8ClampedArray(await response.arrayBuffer()), Math.ceil(view.width / view.step)));
}

/** A picture that is open on the server. Flags are those of deblur restore, as a query. */
export class Picture {
	/** @type {Promise<void> | undefined} */
	#resending;

	/**
	 * @param {Source} source
	 * @param {Facts} facts
	 */
	constructor(source, facts) {
		this.source = source;
		this.facts = facts;
		this.bounds = { x: 0, y: 0, width: facts.width, height: facts.height };
		fetch(this.#path("/presence"), { method: "POST" }).catch(() => {}); // the server sees it break when the tab closes
	}

	/** @type {(source: Source, signal: AbortSignal) => Promise<Picture>} */
	static open = async (source, signal) => new Picture(source, await send(source, signal));

	/**
	 * Returns the picture of a page that was reloaded, if the server still has it.
	 * @type {(facts: Facts) => Promise<Picture | null>}
	 */
	static reopen = async ({ id, name }) => {
		try {
			const facts = await (await ask(`pictures/${id}`, { method: "POST" })).json();
			return new Picture(new File([await (await ask(`pictures/${id}/file`)).blob()], name), facts);
		} catch (error) {
			if (error instanceof Gone) return null;
			throw error;
		}
	};

	close() {
		navigator.sendBeacon(this.#path("/left")); // the server drops old ones anyway
	}

	#path(rest = "") {
		return `pictures/${this.facts.id}${rest}`;
	}

	/**
	 * Sends the picture again if the server has dropped it for others.
	 * @param {string} rest
	 * @param {RequestInit} init
	 */
	async #ask(rest, init) {
		const { id } = this.facts;
		try {
			return await ask(this.#path(rest), init);
		} catch (error) {
			if (!(error instanceof Gone)) throw error;
		}
		if (id === this.facts.id) {
			this.#resending ??= send(this.source)
				.then((facts) => {
					this.facts = facts;
				})
				.finally(() => {
					this.#resending = undefined;
				});
			await this.#resending;
		}
		return ask(this.#path(rest), init);
	}

	/**
	 * The browser applies the colour space of a PNG file.
	 * @type {(route: string, view: View, flags: string, signal: AbortSignal) => Promise<Response>}
	 */
	#pixels = (route, view, flags, signal) => this.#ask(`/${route}?${queryOf(view)}${this.facts.tagged ? "&png" : ""}&${flags}`, { signal });

	/** @type {(view: View, signal: AbortSignal) => Promise<ImageBitmap>} */
	original = async (view, signal) => bitmapOf(await this.#pixels("original", view, "", signal), view);

	/** @type {(view: View, flags: string, signal: AbortSignal) => Promise<ImageBitmap | null>} */
	draft = async (view, flags, signal) => {
		const response = await this.#pixels("draft", view, flags, signal);
		return response.status === 204 ? null : bitmapOf(response, view);
	};

	/** @type {(view: View, flags: string, signal: AbortSignal) => Promise<{bitmap: ImageBitmap, noise: number, lambda: number, done: string, next: string}>} */
	restored = async (view, flags, signal) => {
		const response = await this.#pixels("restored", view, flags, signal);
		const told = (/** @type {string} */ name) => decodeURIComponent(response.headers.get(`Deblur-${name}`) ?? "");
		const bitmap = await bitmapOf(response, view);
		return { bitmap, noise: Number(told("Noise")), lambda: Number(told("Lambda")), done: told("Done"), next: told("Next") };
	};

	/** @type {(flags: string, signal: AbortSignal) => Promise<{bitmap: ImageBitmap, widest: number}>} */
	map = async (flags, signal) => {
		const view = { ...this.bounds, step: 8 };
		const response = await this.#pixels("map", view, flags, signal);
		return { bitmap: await bitmapOf(response, view), widest: Number(response.headers.get("Deblur-Widest")) };
	};

	/** @type {(flags: string, job: Job) => Promise<string[]>} */
	crops = async (flags, job) => outcome(await this.#ask(`/crops?${flags}`, { signal: job.signal }), job);

	/** @type {(flags: string, job: Job) => Promise<Candidate[]>} */
	blur = async (flags, job) => outcome(await this.#ask(`/blur?${flags}`, { signal: job.signal }), job);

	/** @type {(flags: string, signal: AbortSignal) => Promise<Commands>} */
	commands = async (flags, signal) => (await this.#ask(`/commands?${flags}`, { signal })).json();

	/** @type {(view: View, flags: string, rules: string[], job: Job) => Promise<Run[]>} */
	compare = async (view, flags, rules, job) => {
		const chosen = new URLSearchParams(rules.map((rule) => ["rule", rule]));
		return outcome(await this.#ask(`/rules?${queryOf(view)}&${chosen}&${flags}`, { signal: job.signal }), job);
	};

	/**
	 * Returns the address of the restored file.
	 * @type {(flags: string, job: Job) => Promise<string>}
	 */
	save = async (flags, job) => {
		const copy = await outcome(await this.#ask(`/saved?${flags}`, { method: "POST", signal: job.signal }), job);
		return this.#path(`/saved/${copy}`);
	};

	/**
	 * Returns the address of a file, once the server is sure to have the picture.
	 * @type {(route: string, flags: string, job: Job) => Promise<string>}
	 */
	address = async (route, flags, job) => {
		await this.#ask("", { method: "POST", signal: job.signal });
		return this.#path(`/${route}?${flags}`);
	};
}
