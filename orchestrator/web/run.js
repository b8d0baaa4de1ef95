// The view of one run: its rates so far, then its report, or else its error and its scenario.
import { call, download, json } from "./api.js";
import { complain, copyOf, element } from "./dom.js";
import { putInForm } from "./form.js";
import { poll } from "./polling.js";
import { addRates, restingOn } from "./rates.js";
import { newRow, updateRow } from "./runs.js";
import { exactJson, scenarioText } from "./scenarios.js";

// What `route` says of a run, or null if the run is in no state to have it.
export const ifAny = (route, signal) => json(route, { signal }).catch((error) => (error.status === 409 ? null : Promise.reject(error)));

// Polls as `poll` does, and says so in `container` if a run that `refresh` asks for is gone.
export function pollRuns(container, refresh) {
  return poll((signal) =>
    refresh(signal).catch((error) => {
      if (error.status !== 404) throw error;
      container.replaceChildren(copyOf("gone"));
      container.querySelector(".caption").textContent = `The orchestrator says: ${error.message}.`;
      return true;
    }),
  );
}

async function showReport(part, id, signal) {
  const downloads = copyOf("downloads");
  for (const button of downloads.children) {
    const { route, file } = button.dataset;
    button.onclick = () => download(`runs/${id}/${route}`, `${id}-${file}`).catch(complain);
  }
  part.replaceChildren(downloads, element("p", "Drawing the report…"));
  try {
    const report = await (await call(`runs/${id}/report.html`, { signal })).text();
    // Only the article: this page has the report's style and script already.
    const html = report.slice(report.indexOf("<article"), report.lastIndexOf("</article>"));
    part.replaceChildren(downloads, new DOMParser().parseFromString(html, "text/html").querySelector("article"));
    part.querySelector("h2").remove(); // the name is above it
    part.querySelectorAll(".map").forEach(activateMap);
    part.querySelectorAll(".player").forEach(activatePlayer);
  } catch (error) {
    if (error.status !== 507) throw error; // any other failure may pass
    part.replaceChildren(downloads, element("p", error.message, "problem"));
    addRates(part)([await json(`runs/${id}/rates`, { signal })]);
  }
}

// Gives the function that brings the rates so far up to date.
function showRatesSoFar(part, id) {
  const note = element("p", "", "resting");
  part.replaceChildren(element("h3", "Rates so far"), note);
  const showRates = addRates(part);
  let count;
  return async (signal) => {
    const rates = await ifAny(`runs/${id}/rates`, signal);
    if (!rates || rates.topologies === count) return;
    count = rates.topologies;
    note.textContent = count ? `They rest on ${restingOn(rates)}. Of a long run, only the first topologies count here.` : "They will appear when the first topology is finished.";
    showRates([rates]);
  };
}

export function showRun(container, id) {
  const view = container.appendChild(copyOf("run-view"));
  const [outcome, details] = [".outcome", "details"].map((selector) => view.querySelector(selector));
  let row, refreshRates, hasEnded;

  async function start(run, signal) {
    const scenario = await exactJson(`runs/${id}/scenario`, { signal });
    const reuse = element("button", "Put in the form", "reuse");
    reuse.onclick = () => {
      location.hash = "#/runs";
      putInForm(scenario, `This is the scenario of the run ${id}.`);
    };
    details.querySelector("pre").textContent = scenarioText(scenario);
    row = newRow(run);
    row.querySelector(".tick").replaceWith(reuse);
    view.prepend(row);
    view.hidden = false;
  }

  // It goes on after the run has ended, since the run may yet be deleted.
  return pollRuns(container, async (signal) => {
    const run = await json(`runs/${id}`, { signal });
    if (!row) await start(run, signal);
    updateRow(row, run);
    if (hasEnded) return;
    details.hidden = run.state === "done"; // the report has the scenario
    if (run.state === "done") {
      await showReport(outcome, id, signal);
    } else if (run.finished) {
      outcome.replaceChildren();
      details.open = true;
    } else {
      refreshRates ??= showRatesSoFar(outcome, id);
      await refreshRates(signal);
    }
    hasEnded = Boolean(run.finished);
  });
}
