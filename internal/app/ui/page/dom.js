// Typed access to the page. Text only ever goes in as text.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function typed(id, type) {
	const found = document.getElementById(id);
	if (!(found instanceof type)) throw new Error(`the page has no ${type.name} called ${id}`);
	return found;
}

/** @param {string} id */
export const element = (id) => typed(id, HTMLElement);
/** @param {string} id */
export const button = (id) => typed(id, HTMLButtonElement);
/** @param {string} id */
export const input = (id) => typed(id, HTMLInputElement);

/** @param {string} name */
export const group = (name) => [...document.getElementsByName(name)].filter((e) => e instanceof HTMLInputElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string | boolean>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
	const made = document.createElement(tag);
	Object.assign(made, properties);
	made.append(...children);
	return made;
}

/**
 * @param {string} id
 * @param {() => void} action
 */
export function onClick(id, action) {
	element(id).addEventListener("click", () => action());
}

/**
 * Dims a part of the page while its next content is on the way, and reports whether that is so. Emptying it would make the controls jump.
 * @param {string} id
 * @param {boolean} waiting
 */
export function awaits(id, waiting) {
	element(id).ariaBusy = `${waiting}`;
	return waiting;
}

/**
 * Follows a pointer from the event that pressed it until it is released.
 * @param {PointerEvent} press
 * @param {(event: PointerEvent) => void} move
 * @param {(event: PointerEvent) => void} [release]
 * @param {() => void} [ended] is told after a release, and if the pointer is lost
 * @returns {boolean} whether it is a press to follow
 */
export function follow(press, move, release, ended) {
	const target = press.currentTarget;
	if (!(target instanceof HTMLElement) || press.button !== 0 || !press.isPrimary) return false;
	const following = new AbortController();
	const options = { signal: following.signal };
	target.setPointerCapture(press.pointerId);
	target.addEventListener("pointermove", (event) => event.isPrimary && move(event), options);
	target.addEventListener("pointerup", (event) => event.isPrimary && release?.(event), options);
	target.addEventListener("lostpointercapture", (event) => event.pointerId === press.pointerId && following.abort(), options);
	following.signal.addEventListener("abort", () => ended?.());
	return true;
}
