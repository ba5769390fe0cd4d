// The grid's running total, and the habits that people bring from spreadsheets.
"use strict";

const form = document.getElementById("grid");
const remark = document.getElementById("running-remark");
const YES = /^(sim|s|x|1|true|verdadeiro)$/i;
const NO = /^(n[aã]o|n|0|false|falso|)$/i;
let timer = 0;
let latest = 0;
let isDirty = form.hasAttribute("data-unsaved");

async function recalculate() {
  const request = ++latest;
  const data = new FormData(form);
  data.delete("files");
  data.delete("form_author"); // Or an ended session would keep a copy of the form at each keystroke.
  data.set("csrfmiddlewaretoken", document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? "");
  let result;
  try {
    result = await (await fetch(form.dataset.totalUrl, { method: "POST", body: new URLSearchParams(data) })).json();
  } catch {
    result = { total: "—", remark: "Sem conexão, ou a sessão terminou. Se foi a sessão, salve: o que você digitou volta depois de entrar." };
  }
  if (request !== latest) return;
  document.getElementById("running-total").textContent = result.total;
  remark.textContent = result.remark;
  if (!result.amounts) return;
  for (const row of form.querySelectorAll("tr[data-row]")) {
    const effect = result.effects[row.dataset.row] ?? "";
    row.classList.toggle("changed", effect !== "");
    row.querySelector("[data-amount]")?.replaceChildren(result.amounts[row.dataset.row] ?? "");
    row.querySelector("[data-effect]")?.replaceChildren(effect);
  }
  for (const input of form.querySelectorAll("[data-cell]")) {
    const error = result.errors[input.id] ?? "";
    if (!error && input.value === "" && input.hasAttribute("aria-invalid")) continue;
    document.getElementById(`${input.id}-fault`).textContent = error;
    if (error) input.setAttribute("aria-invalid", "true");
    else input.removeAttribute("aria-invalid");
  }
}

function changed() {
  isDirty = true;
  clearTimeout(timer);
  timer = setTimeout(recalculate, 350);
}

// The cell so many rows down and so many visible columns to the right.
function neighbour(input, down, right) {
  const row = input.closest("tr");
  const visible = (tr) => [...tr.querySelectorAll("td[data-slot]")].filter((td) => td.offsetParent);
  const target = row.parentElement.children[row.sectionRowIndex + down];
  return target && visible(target)[visible(row).indexOf(input.closest("td")) + right]?.querySelector("[data-cell]");
}

// Typing in a field vouches for it, even if the value stays the same.
function vouch(input) {
  const box = input.closest("td")?.querySelector(".carried input");
  if (box && box !== input) box.checked = true;
}

form.addEventListener("input", (event) => {
  if (event.target.closest("[data-moves]")) return;
  vouch(event.target);
  changed();
});
form.addEventListener("submit", (event) => (isDirty &&= event.defaultPrevented));
window.addEventListener("beforeunload", (event) => isDirty && event.preventDefault());

form.addEventListener("keydown", (event) => {
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches("input[data-cell]")) return;
  event.preventDefault();
  const next = neighbour(event.target, step, 0);
  next?.focus();
  next?.select?.();
});

// All or nothing: a block that does not fit changes no cell.
form.addEventListener("paste", (event) => {
  const start = document.activeElement;
  const text = event.clipboardData.getData("text/plain").replace(/\r\n?/g, "\n").replace(/\n$/, "");
  if (!start.matches("[data-cell]") || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const cells = text.split("\n").flatMap((line, down) =>
    line.split("\t").map((value, right) => ({ input: neighbour(start, down, right), value: value.trim(), down, right })),
  );
  const isBox = (cell) => cell.input.type === "checkbox";
  const misfit = cells.find((cell) => (cell.input ? isBox(cell) && !YES.test(cell.value) && !NO.test(cell.value) : cell.value));
  if (misfit) {
    const cause = misfit.input ? "não é sim nem não" : "fica fora da tabela desta página";
    remark.textContent = `Nada foi colado: “${misfit.value}” (linha ${misfit.down + 1}, coluna ${misfit.right + 1} do bloco) ${cause}.`;
    return;
  }
  for (const cell of cells.filter(({ input }) => input && !input.readOnly)) {
    if (isBox(cell)) cell.input.checked = YES.test(cell.value);
    else cell.input.value = cell.value;
    vouch(cell.input);
  }
  changed();
});

const extras = document.getElementById("show-extras");
if (extras) {
  const apply = () => form.classList.toggle("hides-extras", !extras.checked);
  extras.closest("label").hidden = false;
  extras.addEventListener("change", apply);
  apply();
}
