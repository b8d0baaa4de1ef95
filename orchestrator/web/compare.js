// The view of two runs: their rates together, and the keys in which their scenarios differ.
import { copyOf, element } from "./dom.js";
import { addRates, restingOn } from "./rates.js";
import { ifAny, pollRuns } from "./run.js";
import { differences, exactJson } from "./scenarios.js";

const LABELS = ["A", "B"];
const LINES = ["solid", "dashed"];

function describe(run, rates, index) {
  const line = document.createElement("p");
  const link = Object.assign(element("a", run.name), { href: `#/runs/${run.id}` });
  const state = run.state === "done" ? "" : `${run.state}, `;
  const basis = rates?.topologies ? `${restingOn(rates)}, ${LINES[index]} lines` : "no rates";
  line.append(element("b", `${LABELS[index]}: `), link, element("span", ` (${run.id}): ${state}${basis}`, "caption"));
  return line;
}

function showDifferences(list, scenarios) {
  const found = differences(...scenarios).filter(({ key }) => key !== "name");
  list.replaceChildren(
    ...found.flatMap(({ key, values }) => [element("dt", key), ...values.map((text, i) => element("dd", `${LABELS[i]}: ${text}`))]),
  );
  if (!found.length) list.replaceWith(element("p", "None: the two runs have the same scenario."));
}

export function showComparison(container, ...ids) {
  const view = container.appendChild(copyOf("compare-view"));
  const showRates = addRates(view.querySelector(".outcome"));
  const final = new Map(); // by id, the rates of a run that has ended
  let shown;

  async function ratesOf(run, signal) {
    if (final.has(run.id)) return final.get(run.id);
    const rates = await ifAny(`runs/${run.id}/rates`, signal);
    if (run.finished) final.set(run.id, rates);
    return rates;
  }

  return pollRuns(container, async (signal) => {
    const both = (route) => Promise.all(ids.map((id) => exactJson(`runs/${id}${route}`, { signal })));
    const runs = await both("");
    const rates = await Promise.all(runs.map((run) => ratesOf(run, signal)));
    if (!shown) showDifferences(view.querySelector("dl"), await both("/scenario"));
    const lines = runs.map((run, i) => describe(run, rates[i], i));
    const text = lines.map((line) => line.textContent).join();
    if (text === shown) return;
    shown = text;
    view.querySelector(".compared").replaceChildren(...lines);
    showRates(rates.map((each, i) => ({ schemes: [], ...each, label: LABELS[i] })));
    view.hidden = false;
  });
}
