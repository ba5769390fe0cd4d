// Every page works without this file; it only makes them quicker to use.
"use strict";

const progress = document.getElementById("progress");
const megabytes = (bytes) => `${(bytes / 2 ** 20).toLocaleString("pt-BR", { maximumFractionDigits: 1 })} MB`;
const bytesOf = (files) => files.reduce((total, file) => total + file.size, 0);
let progressTimer = 0;

function endProgress() {
  clearInterval(progressTimer);
  progress.hidden = true;
  document.querySelectorAll("[aria-busy]").forEach((form) => form.removeAttribute("aria-busy"));
}

// Says what is under way and for how long. A quick answer comes before it shows.
function showProgress(form, button) {
  endProgress();
  form.setAttribute("aria-busy", "true");
  const files = [...form.querySelectorAll("[type=file]")].flatMap((input) => [...input.files]);
  const name = button?.textContent.trim();
  let what = name ? `“${name}” em andamento.` : "Em andamento.";
  if (files.length) what += ` Enviando ${files.length} arquivo${files.length > 1 ? "s" : ""} (${megabytes(bytesOf(files))}).`;
  const [status, started] = [progress.querySelector("p"), Date.now()];
  status.textContent = "";
  progressTimer = setInterval(() => {
    const seconds = Math.round((Date.now() - started) / 1000);
    const text = seconds < 10 ? what : `${what} Está demorando: deixe a página aberta. Não é preciso clicar de novo.`;
    progress.hidden = false;
    if (status.textContent !== text) status.textContent = text;
    progress.querySelector("small").textContent = `${seconds} s`;
  }, 1000);
}

// The server would lose the form's text with a request past its size, so it is not sent.
function excess(input) {
  const { maxFiles, maxBytes } = input.dataset;
  const files = [...input.files];
  if (files.length > maxFiles) return `Você escolheu ${files.length} arquivos. Anexe até ${maxFiles} de cada vez.`;
  if (bytesOf(files) > maxBytes * 0.99) return `Os arquivos somam ${megabytes(bytesOf(files))}. Anexe menos de ${megabytes(maxBytes)} de cada vez.`;
  return "";
}

document.addEventListener(
  "submit",
  (event) => {
    const form = event.target;
    for (const input of form.querySelectorAll("[data-max-files]")) {
      input.setCustomValidity(excess(input));
      if (!input.reportValidity()) return event.preventDefault();
    }
    // Signing in again in another tab changes the token; the cookie always has the current one.
    const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/);
    if (token && form.elements.csrfmiddlewaretoken) form.elements.csrfmiddlewaretoken.value = token[1];
    // Not for a GET: it may be a download, which leaves the page in place and never says that it ended.
    if (form.method === "post") showProgress(form, event.submitter);
  },
  { capture: true },
);

window.addEventListener("pageshow", endProgress);
// The browser's Stop button.
window.navigation?.addEventListener("navigate", (event) => {
  const timer = progressTimer;
  event.signal.addEventListener("abort", () => timer === progressTimer && endProgress());
});

document.querySelector("[data-focus]")?.focus();

const pending = document.querySelector("[data-poll]");
if (pending) {
  const timer = setInterval(async () => {
    const reply = await fetch(location.href).catch(() => null);
    if (reply?.ok && !(await reply.text()).includes("data-poll")) {
      clearInterval(timer);
      location.reload();
    }
  }, 1500);
}

// The mechanism editor: each message that names a line takes the cursor there.
const editor = document.querySelector("textarea.code[name=source]");
if (editor) {
  const numbers = Object.assign(document.createElement("pre"), { ariaHidden: true });
  const frame = Object.assign(document.createElement("div"), { className: "numbered" });
  const follow = () => {
    numbers.textContent = editor.value.split("\n").map((_, index) => index + 1).join("\n");
    numbers.scrollTop = editor.scrollTop;
  };
  editor.replaceWith(frame);
  frame.append(numbers, editor);
  ["input", "scroll"].forEach((name) => editor.addEventListener(name, follow));
  follow();
}
for (const message of editor ? document.querySelectorAll("#problems a") : []) {
  const line = Number(message.textContent.match(/Linha (\d+)/)?.[1]);
  if (!line) continue;
  message.addEventListener("click", (event) => {
    event.preventDefault();
    const lines = editor.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((total, text) => total + text.length + 1, 0);
    editor.focus();
    editor.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
    editor.scrollTop = (editor.scrollHeight * (line - 8)) / lines.length;
  });
}

// On a phone, a list too wide for the screen shows each row as a block, with its headings repeated.
for (const table of document.querySelectorAll(".scroll > table:not(.grid, .calendar)")) {
  const headings = [...table.querySelectorAll("thead th")];
  if (!headings.length || table.offsetWidth <= table.parentElement.clientWidth) continue;
  for (const cell of table.querySelectorAll("tbody td:not([colspan])")) {
    const label = headings[cell.cellIndex]?.textContent.trim();
    if (label) cell.dataset.label = label;
  }
  table.classList.add("stacked");
}

// Contestation and what-if: hundreds of items to choose from, and rows that can be emptied.
const itemWords = document.getElementById("item-words");
if (itemWords) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  document.getElementById("item-search").hidden = false;
  itemWords.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  itemWords.addEventListener("input", () => {
    const words = plain(itemWords.value).split(/\s+/);
    for (const group of document.querySelectorAll(".claim optgroup")) {
      for (const option of group.children) {
        const text = plain(option.textContent);
        option.hidden = !option.selected && !words.every((word) => text.includes(word));
      }
      group.hidden = !group.querySelector("option:not([hidden])");
    }
  });
  for (const button of document.querySelectorAll(".claim button")) {
    button.hidden = false;
    button.addEventListener("click", () => {
      const row = button.closest(".claim");
      itemWords.focus();
      if (document.querySelectorAll(".claim").length > 1) row.remove();
      else for (const field of row.querySelectorAll("select, input")) field.value = "";
    });
  }
}
