// The live map: either the choice of a scenario to start, or one live network.
import { showStart } from "./live-start.js";
import { showNetwork } from "./live-watch.js";

// Gives the function that cleans up.
export function showLive(container, { id, formScenario }) {
  const leaving = new AbortController();
  if (id) showNetwork(container, id, leaving.signal);
  else showStart(container, formScenario, leaving.signal);
  return () => leaving.abort();
}
