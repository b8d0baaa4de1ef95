// The nodes, the list of runs, and the results that are shown.
import { NeedsToken, call, download, json, useToken } from "./api.js";
import { setUpForm } from "./form.js";

const byId = (id) => document.getElementById(id);
const copyOf = (template) => byId(template).content.firstElementChild.cloneNode(true);
const element = (tag, textContent, className = "") =>
  Object.assign(document.createElement(tag), { textContent, className });

const rows = new Map(); // by run id
const shown = new Map(); // at most two
const awaited = new Set(); // started here, and so shown when done
let hasForm = false;

function complain(error) {
  const locked = error instanceof NeedsToken;
  if (locked) document.querySelector("main").hidden = true;
  byId("login").hidden = !locked;
  byId("trouble").textContent = error.message;
}

const isWell = (node) => node.healthy && !node.cut_off_from.length;

function showNodes(nodes) {
  const roles = Object.entries({ air: "air", ru: "RU", du: "DU" }).map(([role, label]) => {
    const all = nodes.filter((node) => node.role === role);
    const well = all.filter(isWell).length;
    return element("span", `${label}: ${well} of ${all.length} healthy`, well && well === all.length ? "good" : "problem");
  });
  byId("health").replaceChildren(...roles);
  byId("nodes").replaceChildren(
    ...nodes.map((node) => {
      const row = document.createElement("tr");
      const cut = node.cut_off_from.length ? `cut off from ${node.cut_off_from.join(", ")}` : null;
      const health = cut ?? node.refused ?? (node.healthy ? "healthy" : "does not answer");
      row.append(...[node.id, node.address, node.version].map((text) => element("td", text)));
      row.append(element("td", health, isWell(node) ? "good" : "problem"));
      return row;
    }),
  );
}

function hide(id) {
  shown.get(id)?.remove();
  shown.delete(id);
  if (rows.has(id)) rows.get(id).querySelector("input").checked = false;
}

async function show(id) {
  if (shown.has(id)) return;
  if (shown.size === 2) hide(shown.keys().next().value);
  const card = element("div", "Drawing…", "card");
  shown.set(id, card);
  rows.get(id).querySelector("input").checked = true;
  byId("results").append(card);
  try {
    const report = await (await call(`runs/${id}/report.html`)).text();
    // Only the article: this page has the report's style and script already.
    const html = report.slice(report.indexOf("<article"), report.lastIndexOf("</article>"));
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
    const downloads = copyOf("downloads");
    for (const button of downloads.children) {
      const { route, file } = button.dataset;
      button.onclick = () => download(`runs/${id}/${route}`, `${id}-${file}`).catch(complain);
    }
    article.querySelector("header").append(downloads);
    card.replaceChildren(article);
    article.querySelectorAll(".map").forEach(activateMap);
    article.querySelectorAll(".player").forEach(activatePlayer);
  } catch (error) {
    card.replaceChildren(element("p", error.message, "problem"));
  }
}

function newRow({ id, name, created }) {
  const row = copyOf("run");
  const act = (route, method) => call(route, { method }).then(refresh, complain);
  row.dataset.id = id;
  row.querySelector(".name").append(name, element("small", `${id}, ${new Date(1000 * created).toLocaleString()}`));
  row.querySelector("input").onchange = (event) => (event.target.checked ? show(id) : hide(id));
  row.querySelector(".cancel").onclick = () => act(`runs/${id}/cancel`, "POST");
  row.querySelector(".delete").onclick = () => confirm(`Delete "${name}" for good?`) && act(`runs/${id}`, "DELETE");
  rows.set(id, row);
  byId("runs").prepend(row);
  return row;
}

function timeLeft(seconds) {
  const units = Object.entries({ days: 86400, hours: 3600, minutes: 60, seconds: 1 });
  const [unit, length] = units.find(([, each]) => seconds >= 2 * each) ?? [];
  return unit ? `, about ${Math.round(seconds / length).toLocaleString()} ${unit} left` : "";
}

function showRuns(runs) {
  const ids = new Set(runs.map((run) => run.id));
  for (const [id, row] of rows) {
    if (ids.has(id)) continue;
    hide(id);
    row.remove();
    rows.delete(id);
  }
  for (const run of [...runs].reverse()) {
    const row = rows.get(run.id) ?? newRow(run);
    row.className = run.state;
    row.querySelector(".state").textContent = run.state + timeLeft(run.seconds_left) + (run.retries ? ` (retries: ${run.retries})` : "");
    row.querySelector("progress").value = run.progress;
    const warnings = run.finished ? "" : run.warnings.join(" ");
    row.querySelector(".problem").textContent = run.error ?? run.waiting ?? warnings;
    if (run.state === "done" && awaited.delete(run.id)) show(run.id);
  }
}

async function refresh() {
  try {
    const [nodes, runs] = await Promise.all([json("nodes"), json("runs")]);
    const offers = hasForm ? [] : await Promise.all([json("scenarios"), json("schema")]);
    if (!hasForm) setUpForm(...offers, (run) => awaited.add(run.id) && refresh());
    hasForm = true;
    showNodes(nodes);
    showRuns(runs);
    byId("trouble").textContent = "";
    byId("login").hidden = true;
    document.querySelector("main").hidden = false;
  } catch (error) {
    complain(error);
  }
}

byId("login").onsubmit = (event) => {
  event.preventDefault();
  useToken(event.target.elements.token.value.trim());
  refresh();
};

// One poll follows every run, whoever started it.
for (;;) {
  if (byId("login").hidden) await refresh();
  await new Promise((wake) => setTimeout(wake, 700));
}
