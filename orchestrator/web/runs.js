// The view with the form and the list of runs.
import { call, json } from "./api.js";
import { complain, copyOf, element } from "./dom.js";
import { form } from "./form.js";
import { showHealth } from "./nodes.js";
import { poll } from "./polling.js";

function timeLeft(seconds) {
  const units = Object.entries({ days: 86400, hours: 3600, minutes: 60, seconds: 1 });
  const [unit, length] = units.find(([, each]) => seconds >= 2 * each) ?? [];
  return unit ? `, about ${Math.round(seconds / length).toLocaleString()} ${unit} left` : "";
}

// A run's name, state and buttons: a row of the list, and the head of the run's own view.
export function newRow({ id, name, created }) {
  const row = copyOf("run-row");
  const act = (route, method) => call(route, { method }).catch(complain);
  row.dataset.id = id;
  Object.assign(row.querySelector(".name a"), { textContent: name, href: `#/runs/${id}` });
  row.querySelector(".name").append(element("small", `${id}, ${new Date(1000 * created).toLocaleString()}`));
  row.querySelector(".cancel").onclick = () => act(`runs/${id}/cancel`, "POST");
  row.querySelector(".delete").onclick = () => confirm(`Delete "${name}" for good?`) && act(`runs/${id}`, "DELETE");
  return row;
}

export function updateRow(row, run) {
  row.className = `run ${run.state}`;
  row.querySelector(".state").textContent = run.state + timeLeft(run.seconds_left) + (run.retries ? ` (retries: ${run.retries})` : "");
  row.querySelector("progress").value = run.progress;
  const warnings = run.finished ? "" : run.warnings.join(" ");
  row.querySelector(".problem").textContent = run.error ?? run.waiting ?? warnings;
}

export function showRuns(container) {
  const view = container.appendChild(copyOf("runs-view"));
  const [list, compare] = ["#runs", "#compare"].map((selector) => view.querySelector(selector));
  const rows = new Map(); // by run id
  let ticked = []; // at most two ids

  function tick(ids) {
    ticked = ids.slice(-2);
    for (const [id, row] of rows) row.querySelector("input").checked = ticked.includes(id);
    compare.disabled = ticked.length < 2;
  }

  function addRow(run) {
    const row = newRow(run);
    row.querySelector("input").onchange = ({ target }) => tick(target.checked ? [...ticked, run.id] : ticked.filter((id) => id !== run.id));
    rows.set(run.id, row);
    list.prepend(row);
    return row;
  }

  view.prepend(form);
  compare.onclick = () => (location.hash = `#/compare/${ticked.join("/")}`);
  // One poll follows every run, whoever started it.
  return poll(async (signal) => {
    const [nodes, runs] = await Promise.all([json("nodes", { signal }), json("runs", { signal })]);
    const ids = new Set(runs.map((run) => run.id));
    for (const id of [...rows.keys()].filter((each) => !ids.has(each))) {
      rows.get(id).remove();
      rows.delete(id);
    }
    for (const run of runs.reverse()) updateRow(rows.get(run.id) ?? addRow(run), run);
    tick(ticked.filter((id) => ids.has(id)));
    showHealth(view.querySelector("#health"), nodes);
  });
}
