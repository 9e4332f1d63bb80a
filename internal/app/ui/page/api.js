// The server, as the page sees it. All paths are relative, so they carry the token.

/** @import {View} from "./geometry.js" */
/** @typedef {{id: string, name: string, width: number, height: number, format: string, depth: number, notes?: string[], tagged: boolean, given: boolean, saves: Names}} Facts */
/** @typedef {{result: string, blur: string, psf: string, mask: string}} Names */
/** @typedef {{title: string, detail: string, picture?: string, spec: string, confidence: number, byPart: boolean, unchanged: boolean, noiseOnly: boolean}} Card */
/** @typedef {{sharpness: string, noise: string, blur: string}} Diagnosis */
/** @typedef {{done: string, next: string, noise: number | null, lambda: number | null}} Summary */
/** @typedef {{rule: string, error?: string, picture: string, objective: number[], iterations: number, seconds: number, stop: string}} Run */
/** @typedef {{restore: string, batch?: string, batchWithBlur: string, painted: boolean}} Commands */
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

/** @type {() => Promise<{given: boolean, rules: string[], extensions: string[], heartbeat: number}>} */
export const start = async () => (await ask("start")).json();

/** @type {(file: File) => Promise<unknown>} */
const checkReadable = (file) =>
	file
		.slice(0, 1)
		.arrayBuffer()
		.catch(() => {
			throw new Error(`${file.name}: it is a folder, or it has changed or moved; open a picture file`);
		});

/** @type {(source: Source, signal?: AbortSignal) => Promise<Facts>} */
async function send(source, signal) {
	if (typeof source === "string") return (await ask(`pictures?source=${source}`, { method: "POST", signal })).json();
	await checkReadable(source);
	return (await ask(`pictures?${new URLSearchParams({ name: source.name })}`, { method: "POST", body: source, signal })).json();
}

const brokenOff = () => new Error("deblur stopped before it had finished");

/**
 * Reads the lines of a long job up to its result. Any bytes after them come as a stream.
 * @template T
 * @param {Response} response
 * @param {Job} job
 * @returns {Promise<{result: T, rest: ReadableStream<Uint8Array>}>}
 */
async function outcome(response, job) {
	const reader = response.body?.getReader();
	const read = async () => (await reader?.read().catch((error) => Promise.reject(job.signal.aborted ? error : brokenOff())))?.value;
	const [newline, decoder] = [10, new TextDecoder()];
	let line = "";
	for (let bytes = await read(); bytes; bytes = await read()) {
		for (let end = bytes.indexOf(newline); end >= 0; end = bytes.indexOf(newline)) {
			/** @type {{progress: number, result?: T, error?: string}} */
			const event = JSON.parse(line + decoder.decode(bytes.subarray(0, end)));
			[line, bytes] = ["", bytes.subarray(end + 1)];
			if (event.error) throw new Error(event.error);
			if (event.result !== undefined) return { result: event.result, rest: streamOf(bytes, read) };
			job.progress(event.progress);
		}
		line += decoder.decode(bytes, { stream: true });
	}
	throw brokenOff();
}

/** @type {(first: Uint8Array, read: () => Promise<Uint8Array | undefined>) => ReadableStream<Uint8Array>} */
const streamOf = (first, read) =>
	new ReadableStream({
		start: (stream) => stream.enqueue(first),
		async pull(stream) {
			const bytes = await read().catch(() => undefined); // whoever counts the bytes will miss them
			if (bytes) stream.enqueue(bytes);
			else stream.close();
		},
	});

/**
 * Returns the file that a job makes, once every byte of it has come.
 * @type {(response: Response, job: Job) => Promise<{file: File, notes: string[]}>}
 */
async function fileOf(response, job) {
	/** @type {{result: {size: number, name?: string, notes?: string[]}, rest: ReadableStream<Uint8Array>}} */
	const { result, rest } = await outcome(response, job);
	const bytes = await new Response(rest).blob();
	job.signal.throwIfAborted();
	if (bytes.size !== result.size) throw brokenOff();
	return { file: new File([bytes], result.name ?? "", { type: "application/octet-stream" }), notes: result.notes ?? [] };
}

/**
 * Returns the picture that deblur merge makes of some frames, with its summary.
 * @type {(frames: File[], job: Job) => Promise<{file: File, notes: string[]}>}
 */
export async function merge(frames, job) {
	const body = new FormData();
	await Promise.all(frames.map(checkReadable));
	for (const frame of frames) body.append("frame", frame);
	return fileOf(await ask("merge", { method: "POST", body, signal: job.signal }), job);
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
	}

	/** @type {(source: Source, signal: AbortSignal) => Promise<Picture>} */
	static open = async (source, signal) => new Picture(source, await send(source, signal));

	/**
	 * Returns the picture of a page that has come back, if the server still has it.
	 * @type {(facts: Facts) => Promise<Picture | null>}
	 */
	static reopen = async ({ id, name, given }) => {
		try {
			const facts = await (await ask(`pictures/${id}`)).json();
			return new Picture(given ? "given" : new File([await (await ask(`pictures/${id}/file`)).blob()], name), facts);
		} catch (error) {
			if (error instanceof Gone) return null;
			throw error;
		}
	};

	/** Tells the server that the page is still open. */
	keep() {
		ask(this.#path("/heartbeat"), { method: "POST" }).catch(() => {}); // the next real request reports any fault
	}

	/** The server lets its saves finish first. */
	close() {
		ask(this.#path(), { method: "DELETE" }).catch(() => {}); // it drops idle ones anyway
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

	/** @type {(view: View, flags: string, summarised: boolean, signal: AbortSignal) => Promise<{bitmap: ImageBitmap, summary?: Summary}>} */
	restored = async (view, flags, summarised, signal) => {
		const response = await this.#pixels("restored", view, summarised ? `summary&${flags}` : flags, signal);
		const told = response.headers.get("Deblur-Summary");
		return { bitmap: await bitmapOf(response, view), summary: told ? JSON.parse(decodeURIComponent(told)) : undefined };
	};

	/** @type {(flags: string, signal: AbortSignal) => Promise<{bitmap: ImageBitmap, widest: number}>} */
	map = async (flags, signal) => {
		const view = { ...this.bounds, step: 8 };
		const response = await this.#pixels("map", view, flags, signal);
		return { bitmap: await bitmapOf(response, view), widest: Number(response.headers.get("Deblur-Widest")) };
	};

	/** @type {(signal: AbortSignal) => Promise<Diagnosis>} */
	diagnosis = async (signal) => (await this.#ask("/diagnosis", { signal })).json();

	/** @type {<T>(route: string, job: Job) => Promise<T>} */
	#resultOf = async (route, job) => /** @type {any} */ ((await outcome(await this.#ask(route, { signal: job.signal }), job)).result);

	/** @type {(flags: string, job: Job) => Promise<string[]>} */
	crops = (flags, job) => this.#resultOf(`/crops?${flags}`, job);

	/**
	 * There is no card if the flags choose a candidate that the search has not found.
	 * @type {(flags: string, job: Job) => Promise<{candidates: string[], card: Card | null}>}
	 */
	blur = (flags, job) => this.#resultOf(`/blur?${flags}`, job);

	/** @type {(flags: string, names: Pick<Names, "mask" | "blur">, signal: AbortSignal) => Promise<Commands>} */
	commands = async (flags, names, signal) => (await this.#ask(`/commands?${new URLSearchParams(names)}&${flags}`, { signal })).json();

	/** @type {(view: View, flags: string, rules: string[], job: Job) => Promise<Run[]>} */
	compare = (view, flags, rules, job) =>
		this.#resultOf(`/rules?${queryOf(view)}&${new URLSearchParams(rules.map((rule) => ["rule", rule]))}&${flags}`, job);

	/** @type {(kind: keyof Names, flags: string, job: Job) => Promise<{file: Blob, notes: string[]}>} */
	save = async (kind, flags, job) => fileOf(await this.#ask(`/save/${kind}?${flags}`, { method: "POST", signal: job.signal }), job);
}
