// Views describe elements, and `render` changes the document to match. It keeps the elements that
// are there, so focus and typing survive. A string only ever becomes a text node.

/** @typedef {Record<string, unknown>} Props */
/** @typedef {{tag: string, props: Props, children: Child[]}} Description */
/** @typedef {Description | string | false | null | undefined} Child */

const SVG = "http://www.w3.org/2000/svg";
/** @type {WeakMap<Node, Description>} */
const descriptions = new WeakMap();

/**
 * Describes an element, such as `h("p.hint", {}, "text")`. A prop is an attribute, a handler such
 * as `onclick`, a `key` whose change makes a new element, or `after`, which is handed the element
 * after each rendering.
 * @param {string} selector
 * @param {Props} props
 * @param {(Child | Child[])[]} children
 * @returns {Description}
 */
export function h(selector, props = {}, ...children) {
  const [tag = "div", ...classes] = selector.split(".");
  const names = [...classes, props.class].filter(Boolean).join(" ");
  return { tag, props: { ...props, class: names || undefined }, children: children.flat() };
}

/** @param {Element} parent @param {Child[]} children */
export function render(parent, children) {
  children.forEach((child, at) => {
    const old = parent.childNodes[at];
    const node = reused(old, child) ?? created(parent, child);
    if (node !== old) old ? old.replaceWith(node) : parent.append(node);
    if (child && typeof child === "object") patch(/** @type {Element} */ (node), child);
    else if (node.nodeValue !== (child || "")) node.nodeValue = child || "";
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/** @param {ChildNode | undefined} node @param {Child} child */
function reused(node, child) {
  if (!child || typeof child === "string") return node instanceof Text ? node : undefined;
  const before = node && descriptions.get(node);
  return before?.tag === child.tag && before.props.key === child.props.key ? node : undefined;
}

/** @param {Element} parent @param {Child} child @returns {ChildNode} */
function created(parent, child) {
  if (!child || typeof child === "string") return document.createTextNode("");
  const isSvg = child.tag === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

/** @param {Element} element @param {Description} description */
function patch(element, description) {
  const before = descriptions.get(element)?.props ?? {};
  const { props } = description;
  descriptions.set(element, description);
  render(element, description.children);
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (name === "key" || name === "after") continue;
    if (name.startsWith("on") || name === "checked") {
      Reflect.set(element, name, value ?? null);
    } else if (name === "value") {
      const isTyping = element === document.activeElement && value === before.value;
      if (!isTyping) Reflect.set(element, name, value ?? "");
    } else if (value !== before[name]) {
      const isAbsent = value === undefined || (value === false && !name.startsWith("aria-"));
      if (isAbsent) element.removeAttribute(name);
      else element.setAttribute(name, String(value));
    }
  }
  if (typeof props.after === "function") props.after(element);
}
