import { $, api, report, row, watchLogin } from "./common.js";

const form = $("#transfer");
const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2 }).format;

function offer(select, accounts, database) {
  const preferred = accounts.find((a) => a.id === select.value) ?? accounts.find((a) => a.database === database);
  select.replaceChildren(...accounts.map((a) => new Option(`${a.id} ${a.name}`, a.id, false, a === preferred)));
}

function showAccounts() {
  return report($("#accounts-result"), async () => {
    const { accounts, total } = await api("accounts");
    $("#accounts").replaceChildren(
      ...accounts.map((a) => row([`${a.id} ${a.name}`, a.owner, a.database], [money(a.balance)])));
    $("#total").textContent = money(total);
    offer(form.elements.from, accounts, "checking");
    offer(form.elements.to, accounts, "savings");
  });
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { fail, ...order } = Object.fromEntries(new FormData(form));
  $("button", form).disabled = true;
  await report($("#transfer-result"), async () => {
    const made = await api("transfers", fail ? { ...order, fail } : order);
    return `Moved ${money(made.amount)} from ${made.from} to ${made.to}.`;
  });
  await showAccounts();
  $("button", form).disabled = false;
});

watchLogin((name) => {
  $("#welcome").hidden = Boolean(name);
  $("#bank").hidden = !name;
  for (const stale of ["#accounts", "#total", "#transfer-result"]) {
    $(stale).replaceChildren();
  }
  if (name) {
    showAccounts();
  }
});
