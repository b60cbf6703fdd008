// What both pages share. Text from the server only ever goes into textContent.

export const $ = (selector, root = document) => root.querySelector(selector);

/** GETs a route, or POSTs the body to it. Throws the server's reason. */
export async function api(route, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${route}`, body ? post : {}).catch(() => {
    throw new Error("The server does not answer.");
  });
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) {
    throw new Error(reply.error ?? `The server answered ${response.status}.`);
  }
  return reply;
}

/** Shows in the target what the work returns, or why it failed. */
export async function report(target, work) {
  try {
    target.textContent = (await work()) ?? "";
    target.classList.remove("failed");
  } catch (error) {
    target.textContent = error.message;
    target.classList.add("failed");
  }
}

export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Makes a table row of text cells followed by right-aligned ones. */
export function row(texts, numbers) {
  const tr = document.createElement("tr");
  tr.append(...texts.map((text) => element("td", text)), ...numbers.map((text) => element("td", text, "number")));
  return tr;
}

/** Wires the login form and the header, and calls back with the caller's name now and on each change. */
export function watchLogin(changed) {
  const show = (session) => {
    $("#caller").hidden = !session.name;
    $("#caller span").textContent = session.name ?? "";
    changed(session.name);
  };
  const update = (route, body) => report($("#login-result"), async () => show(await api(route, body)));
  $("#login").addEventListener("submit", (event) => {
    event.preventDefault();
    update("session/login", Object.fromEntries(new FormData(event.target)));
    event.target.elements.password.value = "";
  });
  $("#caller button").addEventListener("click", () => update("session/logout", {}));
  update("session");
}
