// Every page works without this file; it only makes them quicker to use.
"use strict";

document.addEventListener("submit", (event) => {
  const form = event.target;
  // Signing in again in another tab changes the token; the cookie always has the current one.
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/);
  if (token && form.elements.csrfmiddlewaretoken) form.elements.csrfmiddlewaretoken.value = token[1];
  if (form.method !== "post") return;
  form.setAttribute("aria-busy", "true");
  setTimeout(() => {
    if (form.hasAttribute("aria-busy")) document.getElementById("progress").hidden = false;
  }, 800);
});

window.addEventListener("pageshow", () => {
  document.getElementById("progress").hidden = true;
  document.querySelectorAll("[aria-busy]").forEach((form) => form.removeAttribute("aria-busy"));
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
const editor = document.querySelector("textarea.code");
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
