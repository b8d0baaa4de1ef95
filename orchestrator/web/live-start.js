// Before a network is started: a scenario's preview, the button that starts it, and those that exist.
import { json, send } from "./api.js";
import { add, mount, write } from "./live-dom.js";
import { NetworkMap } from "./live-map.js";
import { startNetwork } from "./live-network.js";
import { previewScene } from "./live-scene.js";
import { poll } from "./polling.js";

const FORM = ""; // the choice that stands for the form's scenario
const MARKUP = `
<section class="live before-start">
  <div class="live-card live-start">
    <h2>Watch a network run</h2>
    <p>Start it, and then switch an RU off or drag a UE. The clusters and rates follow, frame by frame.</p>
    <form data-part="form">
      <label>Scenario <select data-part="scenario"></select></label>
      <label>Scheme <select data-part="scheme"></select></label>
      <button data-part="start" class="primary" disabled>Start the network</button>
    </form>
    <p data-part="description" class="caption"></p>
    <dl data-part="facts" class="live-facts"></dl>
    <p data-part="problem" class="live-problem" role="alert"></p>
  </div>
  <div class="live-card live-stage">
    <svg data-part="map" class="live-map" role="img" aria-label="The scenario's RUs, UEs and DUs"></svg>
    <p class="caption">A preview. Squares are RUs, and dots are UEs. One UE's cluster is orange.</p>
  </div>
  <div class="live-card live-list">
    <h3>Live networks</h3>
    <ul data-part="networks"></ul>
  </div>
</section>`;

function showFacts(list, { rus, ues, dus }, { time }) {
  list.replaceChildren();
  for (const [name, value] of Object.entries({ RUs: rus.length, UEs: ues.length, DUs: dus.length, "ms per frame": time.frame_ms })) {
    const fact = add(list, "div");
    add(fact, "dt", { textContent: name });
    add(fact, "dd", { textContent: value.toLocaleString("en") });
  }
}

// A row keeps its element, so that a link keeps the keyboard's focus.
function showNetworks(list, networks) {
  for (const row of [...list.children]) if (!networks.some(({ id }) => id === row.dataset.id)) row.remove();
  for (const { id, name, scheme, running, frame, error } of [...networks].reverse()) {
    let row = [...list.children].find((each) => each.dataset.id === id);
    if (!row) {
      list.prepend((row = document.createElement("li")));
      row.dataset.id = id;
      add(row, "a", { href: `#/networks/${id}`, textContent: `${name}, with ${scheme}` });
      add(row, "span", { className: "caption" });
    }
    write(row.lastChild, `${error ? "stopped by an error" : running ? "running" : "paused"}, after ${frame} frame${frame === 1 ? "" : "s"}`);
  }
}

export function showStart(container, formScenario, signal) {
  const parts = mount(container, MARKUP);
  const map = new NetworkMap(parts.map, 135, signal);
  const complain = (error) => write(parts.problem, error.message);
  let builtIn = null;
  let latest = 0; // only the latest choice is shown

  // Gives the chosen scenario as it is now, since the form may have been edited.
  async function readScenario() {
    const name = parts.scenario.value;
    const scenario = name === FORM ? await formScenario() : builtIn[name].scenario;
    if (name !== parts.scenario.value) return scenario;
    const [schemes, scheme] = [Object.keys(scenario.schemes), parts.scheme.value];
    parts.scheme.replaceChildren(...schemes.map((each) => new Option(each, each, false, each === scheme)));
    return scenario;
  }

  async function preview() {
    const turn = ++latest;
    write(parts.problem, "");
    write(parts.description, builtIn[parts.scenario.value]?.description ?? "The scenario as it is in the form under “Runs”.");
    parts.map.classList.add("stale");
    try {
      const scenario = await readScenario();
      const layout = await send("POST", "topologies", scenario, { signal });
      if (turn !== latest) return;
      map.show(previewScene(scenario, layout), { chosen: layout.clusters.findIndex((rus) => rus.length) });
      showFacts(parts.facts, map.scene, scenario);
      parts.map.classList.remove("stale");
    } catch (error) {
      if (turn === latest) complain(error);
    }
  }

  async function offerScenarios() {
    builtIn = await json("scenarios");
    const options = Object.keys(builtIn).map((name) => new Option(name, name, false, name === "live"));
    parts.scenario.replaceChildren(...options, new Option("from the form", FORM));
    parts.start.disabled = false;
    preview();
  }

  parts.scenario.onchange = () => {
    parts.scheme.replaceChildren();
    preview();
  };

  parts.form.onsubmit = async (event) => {
    event.preventDefault();
    write(parts.problem, "");
    Object.assign(parts.start, { disabled: true, textContent: "Starting…" });
    try {
      const id = await startNetwork(await readScenario(), parts.scheme.value);
      if (!signal.aborted) location.hash = `#/networks/${id}`;
    } catch (error) {
      complain(error);
    }
    Object.assign(parts.start, { disabled: false, textContent: "Start the network" });
  };

  const stopPolling = poll(async () => {
    if (!builtIn) await offerScenarios();
    showNetworks(parts.networks, await json("networks", { signal }));
  });
  signal.addEventListener("abort", stopPolling);
}
