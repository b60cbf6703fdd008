import { chart } from "./chart.js";
import { $, api, element, report, row, watchLogin } from "./common.js";

function stateOf(pool) {
  if (pool.Ready === undefined) return "not started";
  if (pool.Ready) return "ready";
  if (pool.Suspended) return "suspended";
  return pool.BreakerOpen ? "database down" : "not ready";
}

/** The mean wait of the borrows between two polls, in ms. */
function meanWait(before, after) {
  const borrows = after.Borrows - before.Borrows;
  return borrows > 0 ? (after.WaitTotalMicros - before.WaitTotalMicros) / borrows / 1000 : 0;
}

const duration = (millis) => (millis < 1000 ? `${millis} ms` : `${(millis / 1000).toFixed(1)} s`);

/** Adds a pool's card to the page, and returns the function that updates it. */
function addCard(name) {
  const card = $("#pool").content.firstElementChild.cloneNode(true);
  card.id = name;
  $("h2", card).textContent = `jdbc/${name}`;
  $("#pools").append(card);
  const plotConnections = chart($(".connections", card), 150, [
    { label: "in use", stroke: "#1769aa", fill: "#1769aa22" },
    { label: "idle", stroke: "#2e8b6f", dash: [5, 3] },
    { label: "waiting", stroke: "#d9731a" },
  ]);
  const plotWaits = chart($(".waits", card), 115, [
    { label: "mean", stroke: "#d9731a", fill: "#d9731a22" },
    { label: "99th percentile, last minute", stroke: "#7b52ab", dash: [5, 3] },
  ]);
  let previous = {};

  return (pool) => {
    $(".state", card).textContent = stateOf(pool);
    $(".state", card).classList.toggle("failed", !pool.Ready);
    for (const figure of card.querySelectorAll("[data-figure]")) {
      figure.textContent = pool[figure.dataset.figure] ?? "–";
    }
    plotConnections(pool.PhysicalInUse ?? null, pool.PhysicalIdle ?? null, pool.Waiting ?? null);
    plotWaits(meanWait(previous, pool), (pool.WaitP99Micros ?? 0) / 1000);
    previous = pool;
    const holders = pool.Holders.map((h) => row([h.thread, h.user, h.statement], [h.backendPid, duration(h.ageMillis)]));
    $(".holders tbody", card).replaceChildren(...(holders.length ? holders : [row(["Nobody", "", ""], ["", ""])]));
    const statements = pool.Statements.map((s) =>
      row([s.sql], [s.count, duration(Math.round(s.totalMicros / 1000)), s.rows, s.errors]));
    const none = row(["None yet, or sqlStatistics is off"], ["", "", "", ""]);
    $(".statements tbody", card).replaceChildren(...(statements.length ? statements : [none]));
  };
}

/** Each poll waits for the one before, so a slow server gets no pile of requests. */
async function poll(route, millis, show) {
  await report($("#connection"), async () => Object.entries(await api(route)).forEach(show));
  setTimeout(poll, millis, route, millis, show);
}

const cards = { checking: addCard("checking"), savings: addCard("savings") };
poll("pools", 1000, ([name, pool]) => cards[name](pool));
poll("pools/advice", 3000, ([name, lines]) =>
  $(`#${name} .advice`).replaceChildren(...(lines.length ? lines : ["None."]).map((line) => element("li", line))));

const buttons = document.querySelectorAll("[data-experiment]");
for (const button of buttons) {
  button.addEventListener("click", () =>
    report($("#experiment-result"), async () => (await api(`demo/${button.dataset.experiment}`, {})).message));
}
watchLogin((name) => {
  $("#welcome").hidden = name === "operator";
  buttons.forEach((button) => (button.disabled = name !== "operator"));
});
report($("#connection"), async () => {
  $("#demo").hidden = !(await api("demo")).enabled;
});
