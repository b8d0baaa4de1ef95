// Keeps a view up to date.
import { complain } from "./dom.js";

const PAUSE_MS = 700;

// Calls `refresh(signal)` again and again, until it returns true. A failure is shown while it
// lasts. Returns the function that stops the polling.
export function poll(refresh) {
  const stopper = new AbortController();
  const { signal } = stopper;
  let failed = false;

  async function turn() {
    if (signal.aborted) return;
    try {
      const finished = await refresh(signal);
      if (failed) complain({ message: "" });
      failed = false;
      if (finished) return;
    } catch (error) {
      if (signal.aborted) return;
      failed = true;
      complain(error);
    }
    setTimeout(turn, PAUSE_MS);
  }

  turn();
  return () => stopper.abort();
}
