// Small tools for the live map's elements. Users' text only ever passes through `textContent`.

export function set(shape, attributes) {
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return shape;
}

export function draw(parent, tag, attributes = {}, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  shape.textContent = text;
  return parent.appendChild(set(shape, attributes));
}

export function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Text that stays the same is left alone: it stays selected, and a screen reader does not repeat it.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Fills the container with our own fixed markup, and gives its elements by their `data-part`.
export function mount(container, markup) {
  container.innerHTML = markup;
  return Object.fromEntries([...container.querySelectorAll("[data-part]")].map((each) => [each.dataset.part, each]));
}

export function onResize(element, action, signal) {
  // In the next animation frame, since the action may itself change the element's height.
  const observer = new ResizeObserver(() => requestAnimationFrame(() => signal.aborted || action()));
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}
