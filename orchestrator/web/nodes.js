// The view of the nodes.
import { json } from "./api.js";
import { copyOf, element } from "./dom.js";
import { poll } from "./polling.js";

const ROLES = { air: "air", ru: "RU", du: "DU" };
const isWell = (node) => node.healthy && !node.cut_off_from.length;

// How many nodes of each role are healthy.
export function showHealth(line, nodes) {
  const roles = Object.entries(ROLES).map(([role, label]) => {
    const all = nodes.filter((node) => node.role === role);
    const well = all.filter(isWell).length;
    return element("span", `${label}: ${well} of ${all.length} healthy`, well && well === all.length ? "good" : "problem");
  });
  line.replaceChildren(...roles);
}

// A node's id is its role, its host name and a random ending.
const hostOf = (node) => node.id.match(/^[a-z]+-(.+)-[0-9a-f]+$/)?.[1] ?? "";

function rowOf(node, asking) {
  const cut = node.cut_off_from.length ? `cut off from ${node.cut_off_from.join(", ")}` : null;
  const health = cut ?? node.refused ?? (node.healthy ? "healthy" : "does not answer");
  const asks = asking && { "asks to play": node.ru == null ? "" : `RU ${node.ru}` };
  const facts = { host: hostOf(node), ...asks, address: node.address, version: node.version };
  const row = document.createElement("tr");
  row.append(element("td", node.id), element("td", health, isWell(node) ? "good" : "problem"));
  for (const [label, text] of Object.entries(facts)) row.appendChild(element("td", text)).dataset.label = label;
  return row;
}

export function showNodes(container) {
  const view = container.appendChild(copyOf("nodes-view"));
  let shown;
  return poll(async (signal) => {
    const nodes = (await json("nodes", { signal })).sort((a, b) => a.id.localeCompare(b.id));
    const asking = nodes.some((node) => node.ru != null);
    const rows = nodes.map((node) => rowOf(node, asking));
    const text = rows.map((row) => row.textContent).join();
    if (text === shown) return; // a host name stays selected while it is being copied
    shown = text;
    showHealth(view.querySelector("#health"), nodes);
    view.querySelector(".asks").hidden = !asking;
    view.querySelector("tbody").replaceChildren(...rows);
  });
}
