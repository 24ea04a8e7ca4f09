// Pages are built from these alone. A string child always becomes a text node, so a user's text stays text.

export type Child = Node | string | false | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | (() => void)>;

const nodesOf = (children: Child[]): (Node | string)[] =>
  children.flatMap((child) => (Array.isArray(child) ? nodesOf(child) : child ? [child] : []));

/** Replaces an element's children. */
export function fill<E extends Element>(element: E, ...children: Child[]): E {
  element.replaceChildren(...nodesOf(children));
  return element;
}

/** A function becomes the listener for the event of that name. */
export function set<E extends Element>(element: E, attributes: Attributes): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? '' : String(value));
  }
  return element;
}

export function h<K extends keyof HTMLElementTagNameMap>(tag: K, attributes: Attributes = {}, ...children: Child[]) {
  return fill(set(document.createElement(tag), attributes), children);
}

export const div = (look: string, ...children: Child[]) => h('div', { class: look }, children);

export function plainButton(label: string, click: () => void, look?: string): HTMLButtonElement {
  return h('button', { type: 'button', class: look, click }, label);
}

export function svg<K extends keyof SVGElementTagNameMap>(tag: K, attributes: Attributes = {}, ...children: Child[]) {
  return fill(set(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes), children);
}

/** Where a pointer is, in a drawing's own coordinates. */
export function pointIn(drawing: SVGSVGElement, event: MouseEvent): DOMPoint {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM()?.inverse());
}
