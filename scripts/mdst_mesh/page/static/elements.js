// Building the page. Strings become text nodes and never markup, so any label is safe.

export const byId = id => document.getElementById(id);

export function html(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Not by spreading them: a large mesh has more elements than a call takes arguments.
export function fill(id, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  byId(id).replaceChildren(fragment);
}

function patchChildren(parent, children) {
  const old = [...parent.childNodes];
  for (const surplus of old.slice(children.length)) surplus.remove();
  children.forEach((child, index) => {
    const kept = old[index];
    if (!kept) parent.append(child);
    else if (kept.nodeName !== child.nodeName) kept.replaceWith(child);
    else if (kept.nodeValue !== child.nodeValue) kept.nodeValue = child.nodeValue;
    else if (kept instanceof Element) {
      kept.onclick = child.onclick;
      patchChildren(kept, [...child.childNodes]);
    }
  });
}

// Like fill(), for elements without attributes. Those that stay are kept, and with them the
// keyboard's focus, a selection and a click that has begun.
export function patch(id, children) {
  patchChildren(byId(id), children.map(child => child instanceof Node ? child : new Text(child)));
}

export function button(text, onclick) {
  return Object.assign(html("button", text), {onclick});
}

// Isolated, so that a right-to-left label does not reorder the sentence around it.
export const labelOf = node => html("bdi", node.label);

export const isPresent = node => node.state === "stable" || node.state === "unstable";
