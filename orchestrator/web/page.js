// The frame of the page: the token, and which view has which address.
import { json, useToken, whenLocked } from "./api.js";
import { showComparison } from "./compare.js";
import { complain, element } from "./dom.js";
import { formScenario, setUpForm } from "./form.js";
import { showLive } from "./live.js";
import { showNodes } from "./nodes.js";
import { poll } from "./polling.js";
import { closeView, openView } from "./router.js";
import { showRun } from "./run.js";
import { showRuns } from "./runs.js";

const VIEWS = [
  { path: /^\/(?:networks\/([\w-]+))?$/, tab: "#/", show: (container, id) => showLive(container, { id, formScenario }) },
  { path: /^\/runs$/, tab: "#/runs", show: showRuns },
  { path: /^\/runs\/([\w-]+)$/, tab: "#/runs", show: showRun },
  { path: /^\/compare\/([\w-]+)\/([\w-]+)$/, tab: "#/runs", show: showComparison },
  { path: /^\/nodes$/, tab: "#/nodes", show: showNodes },
  { path: /^/, show: (container) => container.append(element("p", "There is nothing at this address.", "card")) },
];

const login = document.getElementById("login");
let hasForm = false;
let stopConnecting;

function showAddress() {
  complain({ message: "" });
  openView(VIEWS);
}

// No view opens before the orchestrator has answered, and has taken the token.
function connect() {
  stopConnecting?.();
  stopConnecting = poll(async (signal) => {
    const offers = await Promise.all([json("scenarios", { signal }), json("schema", { signal })]);
    if (!hasForm) setUpForm(...offers, (run) => (location.hash = `#/runs/${run.id}`));
    hasForm = true;
    login.hidden = true;
    onhashchange = showAddress;
    showAddress();
    return true;
  });
}

whenLocked((error) => {
  stopConnecting();
  onhashchange = null;
  closeView();
  login.hidden = false;
  complain(error);
});

login.onsubmit = (event) => {
  event.preventDefault();
  useToken(login.elements.token.value.trim());
  connect();
};

connect();
