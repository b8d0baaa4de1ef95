// Calls to the REST API. The token stays in this tab, and never enters a URL.

export class NeedsToken extends Error {}

export function useToken(token) {
  sessionStorage.setItem("cfran-token", token);
}

export async function call(route, { method = "GET", type, body } = {}) {
  const token = sessionStorage.getItem("cfran-token");
  const headers = type ? { "Content-Type": type } : {};
  // A header holds bytes, so the token goes as UTF-8.
  if (token) headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}`;
  const reply = await fetch(`v1/${route}`, { method, headers, body }).catch(() => {
    throw new Error("The orchestrator does not answer.");
  });
  if (reply.ok) return reply;
  if (reply.status === 401) throw new NeedsToken(token ? "That is not this network's token." : "");
  const { detail } = await reply.json().catch(() => ({ detail: reply.statusText }));
  throw new Error(Array.isArray(detail) ? detail.map((problem) => problem.msg).join("\n") : detail);
}

export async function json(route, options) {
  return (await call(route, options)).json();
}

export async function download(route, name) {
  const href = URL.createObjectURL(await (await call(route)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
