// Small means to build a view. Text always goes in as text, never as HTML.

export const copyOf = (template) => document.importNode(document.getElementById(template).content.firstElementChild, true);

export const element = (tag, textContent, className = "") =>
  Object.assign(document.createElement(tag), { textContent, className });

export function complain(error) {
  document.getElementById("trouble").textContent = error.message;
}
