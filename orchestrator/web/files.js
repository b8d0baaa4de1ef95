// The form's files. Sites and matrices go with each check; a channel file is stored once.
import { json } from "./api.js";
import { exactJson } from "./scenarios.js";

const chosen = (input) => input.files[0];

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(file.size ? reader.result.slice(reader.result.lastIndexOf(",") + 1) : "");
    reader.onerror = () => reject(new Error(`${file.name} has changed or gone; choose it again.`));
    reader.readAsDataURL(file);
  });
}

// The keys whose values the chosen files decide.
export function decidedBy(inputs) {
  return inputs.filter(chosen).flatMap((input) => input.dataset.decides.split(" "));
}

// The scenario with the files as inline values, and its warnings. They are read together, since
// RU and UE sites share one frame, and again each time, since columns and a crop may have changed.
export async function prepare(scenario, inputs) {
  const files = {};
  for (const input of inputs.filter(chosen)) {
    files[input.dataset.gives] = { name: chosen(input).name, base64: await base64(chosen(input)) };
  }
  for (const key of decidedBy(inputs)) delete scenario.network?.[key.split(".")[1]];
  return exactJson("inputs", { method: "POST", type: "application/json", body: JSON.stringify({ scenario, files }) });
}

// Stores a channel file, and gives the keys that it sets.
export async function storeChannels(file, dropAxis) {
  const route = dropAxis ? `files?drop_axis=${encodeURIComponent(dropAxis)}` : "files";
  const stored = await json(route, { method: "POST", type: "application/octet-stream", body: file }).catch((error) => {
    throw new Error(`${file.name}: ${error.message}`);
  });
  return {
    "network.channels": stored.id,
    "network.channel_file": { name: file.name },
    "network.rus": stored.rus,
    "network.ues": stored.ues,
    ...(stored.drops > 1 && { topologies: stored.drops }),
    ...(stored.antennas && { "network.antennas": stored.antennas }),
    ...(stored.carrier_ghz && { "radio.carrier_ghz": stored.carrier_ghz }),
  };
}
