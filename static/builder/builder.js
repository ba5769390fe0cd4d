// The builder's forms work without this file: “Conferir” then shows what it shows at once.
"use strict";

const entryForm = document.getElementById("act");
const preview = entryForm.querySelector("[data-preview]");
const PAUSE_MS = 350;
const MAX_OFFERS = 7;

let previewTimer = 0;
let latestRequest = 0;

async function refreshPreview() {
  const own = ++latestRequest;
  const body = new FormData(entryForm);
  body.set("live", "");
  const reply = await fetch(location.pathname, { method: "POST", body }).catch(() => null);
  const html = reply?.ok && !reply.redirected ? await reply.text() : "";
  if (own !== latestRequest) return;
  preview.innerHTML = html;
  preview.removeAttribute("aria-busy");
}

if (preview) {
  entryForm.addEventListener("input", () => {
    clearTimeout(previewTimer);
    preview.setAttribute("aria-busy", "true");
    previewTimer = setTimeout(refreshPreview, PAUSE_MS);
  });
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toUpperCase();
const words = JSON.parse(document.getElementById("words").textContent);

// By name first, and then by any word of a value's label, as “ocup” for “Taxa de ocupação”.
function matching(typed) {
  const starts = words.filter((word) => plain(word.shown).startsWith(typed));
  const isMeant = (word) => word.shown === word.inserted && !word.shown.endsWith(")") && plain(word.meaning).split(" ").some((part) => part.startsWith(typed));
  return [...new Set([...starts, ...(typed.length > 1 ? words.filter(isMeant) : [])])].slice(0, MAX_OFFERS);
}

function offerWords(field) {
  const list = Object.assign(document.createElement("ul"), { id: `${field.id}_offers`, className: "offers", role: "listbox", hidden: true });
  list.setAttribute("aria-label", "Siglas e funções");
  field.after(list);
  field.setAttribute("aria-autocomplete", "list");
  field.setAttribute("aria-controls", list.id);
  let [offered, chosen, typed] = [[], 0, ""];

  function show() {
    list.replaceChildren(
      ...offered.map((word, index) => {
        const option = Object.assign(document.createElement("li"), { id: `${list.id}_${index}`, role: "option" });
        option.setAttribute("aria-selected", index === chosen);
        option.append(Object.assign(document.createElement("code"), { textContent: word.shown }), " ");
        option.append(Object.assign(document.createElement("small"), { textContent: word.meaning }));
        option.addEventListener("mousedown", (event) => (event.preventDefault(), take(word)));
        return option;
      }),
    );
    list.hidden = !offered.length;
    if (offered.length) field.setAttribute("aria-activedescendant", `${list.id}_${chosen}`);
    else field.removeAttribute("aria-activedescendant");
  }

  function close() {
    offered = [];
    show();
  }

  function take(word) {
    field.setRangeText(word.inserted, field.selectionStart - typed.length, field.selectionStart, "end");
    field.dispatchEvent(new Event("input", { bubbles: true }));
    close();
  }

  field.addEventListener("input", () => {
    typed = field.value.slice(0, field.selectionStart).match(/\p{L}[\p{L}\d_]*$/u)?.[0] ?? "";
    // A name typed whole needs no offer, which would cover its value.
    const isWhole = words.some((word) => word.inserted === typed);
    [offered, chosen] = [typed && !isWhole ? matching(plain(typed)) : [], 0];
    show();
  });
  field.addEventListener("blur", close);
  field.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!offered.length || !(move || ["Enter", "Tab", "Escape"].includes(event.key))) return;
    event.preventDefault();
    if (move) {
      chosen = (chosen + move + offered.length) % offered.length;
      show();
    } else if (event.key === "Escape") close();
    else take(offered[chosen]);
  });
}

entryForm.querySelectorAll("textarea.formula").forEach(offerWords);
