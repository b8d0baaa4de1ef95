// The form for a new run. The JSON under "All keys" is the scenario; the other fields edit it.
import { json } from "./api.js";

const form = document.getElementById("start");
const refusal = document.getElementById("refusal");
const fields = [...form.querySelectorAll("[data-key]")];
const { builtIn, sites, json: text } = form.elements;

function read() {
  try {
    return JSON.parse(text.value);
  } catch (error) {
    throw new Error(`The text under "All keys" is not JSON: ${error.message}`);
  }
}

function showFields(scenario) {
  for (const field of fields) {
    field.value = field.dataset.key.split(".").reduce((values, key) => values?.[key], scenario) ?? "";
    field.required = field.value !== "";
    field.disabled = field.dataset.key === "network.rus" && Boolean(scenario.network?.ru_sites);
  }
}

function change(key, value) {
  const scenario = read();
  const path = key.split(".");
  const last = path.pop();
  path.reduce((values, part) => (values[part] ??= {}), scenario)[last] = value;
  text.value = JSON.stringify(scenario, null, 2);
}

async function placeSites() {
  const [file] = sites.files;
  const points = file ? await json("sites", { method: "POST", type: "text/csv", body: file }) : null;
  change("network.ru_sites", points);
  change("network.wrap", !points);
  if (points) change("network.rus", points.length);
  showFields(read());
}

function explaining(action) {
  return async (event) => {
    refusal.textContent = "";
    try {
      await action(event);
    } catch (error) {
      refusal.textContent = error.message;
    }
  };
}

export function setUpForm(scenarios, started) {
  let placing = Promise.resolve(); // a site file that was refused also bars the run

  function choose() {
    const { description, scenario } = scenarios[builtIn.value];
    document.getElementById("about").textContent = description;
    text.value = JSON.stringify(scenario, null, 2);
    showFields(scenario);
    if (sites.files.length) return (placing = placeSites());
  }

  builtIn.replaceChildren(...Object.keys(scenarios).map((name) => new Option(name)));
  builtIn.onchange = explaining(choose);
  sites.onchange = explaining(() => (placing = placeSites()));
  text.onchange = explaining(() => showFields(read()));
  for (const field of fields) {
    const value = () => (field.type === "number" ? field.valueAsNumber : field.value);
    field.oninput = explaining(() => change(field.dataset.key, value()));
  }
  form.onsubmit = explaining(async (event) => {
    event.preventDefault();
    await placing;
    started(await json("runs", { method: "POST", type: "application/json", body: text.value }));
  });
  choose();
}
