// Shows the view that the address names after its #, so that a reload and the back button work.

const container = document.querySelector("main");
let leave = null;

export function closeView() {
  leave?.();
  leave = null;
  container.replaceChildren();
}

// A view has a `path`, whose groups are ids; the `tab` that it belongs to; and `show(container,
// ...ids)`, which gives the function that cleans up. The first view whose path matches is shown.
export function openView(views) {
  closeView();
  const address = location.hash.slice(1) || "/";
  const { path, tab, show } = views.find((view) => view.path.test(address));
  for (const link of document.querySelectorAll("#top nav a")) link.ariaCurrent = link.hash === tab ? "page" : null;
  // A container of its own, so that a late answer to a view that was left changes nothing on the page.
  leave = show(container.appendChild(document.createElement("div")), ...address.match(path).slice(1));
  scrollTo(0, 0);
}
