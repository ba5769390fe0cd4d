// The inspector's checklist. Every answer is first kept on the phone, and sent when there is a signal.
"use strict";

(async () => {
  const RETRY_MS = 15000;
  const PHOTO_PIXELS = 1600;
  const STATES = {
    waiting: ["Guardado no aparelho", "warning"],
    refused: ["Recusado: abra para ver", "danger"],
    sent: ["Enviado", "success"],
    todo: ["A vistoriar", ""],
  };
  const byId = (id) => document.getElementById(id);
  const sample = JSON.parse(byId("sample").textContent);
  const form = byId("answer");
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const say = (id, text) => Object.assign(byId(id), { textContent: text, hidden: !text });

  const outbox = await Outbox.open(`vistoria-${sample.draw}-${sample.user}`).catch(() => null);
  if (!outbox) return say("signal", "Este navegador não deixa guardar as respostas. Saia da janela anônima, ou use outro.");
  let latest = new Map();
  let current = null;
  let photos = [];
  let shrinking = Promise.resolve();
  let position = "";
  let isSending = false;

  const stateOf = (item) => latest.get(item.key)?.state ?? (item.isSent ? "sent" : "todo");

  async function refresh() {
    const visits = await outbox.all();
    latest = new Map(visits.map((visit) => [visit.key, visit]));
    const done = sample.items.filter((item) => ["sent", "waiting"].includes(stateOf(item))).length;
    const waiting = visits.filter((visit) => visit.state === "waiting").length;
    say("tally", `${done} de ${sample.items.length} vistoriados`);
    say("signal", waiting ? `Guardados no aparelho, à espera de sinal: ${waiting}.` : "Nada à espera de envio.");
    list();
  }

  function list() {
    const words = plain(byId("words").value).split(/\s+/);
    const order = ["refused", "todo", "waiting", "sent"];
    const found = sample.items.filter((item) => words.every((word) => plain(`${item.key} ${item.about}`).includes(word)));
    found.sort((one, other) => order.indexOf(stateOf(one)) - order.indexOf(stateOf(other)));
    byId("items").replaceChildren(...found.map((item) => {
      const [label, tone] = STATES[stateOf(item)];
      const name = element("span", {}, element("strong", {}, item.key), element("small", { className: "block" }, item.about));
      const badge = element("span", { className: `badge ${tone}` }, label);
      return element("li", {}, element("button", { className: "link", onclick: () => open(item) }, name, badge));
    }));
  }

  function open(item) {
    const earlier = latest.get(item.key);
    const locates = byId("locate").checked;
    form.reset();
    byId("locate").checked = locates;
    for (const [name, value] of Object.entries(earlier?.answers ?? {})) if (form.elements[name]) form.elements[name].value = value;
    [current, photos] = [item, earlier?.state === "refused" ? [...earlier.photos] : []];
    say("item", `${sample.singular} ${item.key}`);
    say("about", item.about);
    say("refusal", earlier?.refusal ?? "");
    showPhotos();
    locate();
    show(true);
    byId("item").focus();
  }

  function show(isAnswering) {
    form.hidden = !isAnswering;
    byId("choice").hidden = isAnswering;
    scrollTo(0, 0);
  }

  function locate() {
    const item = current;
    position = "";
    say("position", byId("locate").checked ? "Procurando a posição…" : "");
    if (!byId("locate").checked) return;
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => {
        if (item !== current || !byId("locate").checked) return;
        position = `${coords.latitude.toFixed(6)}, ${coords.longitude.toFixed(6)} (±${Math.round(coords.accuracy)} m)`;
        say("position", position);
      },
      () => say("position", "A posição não está disponível. Você pode salvar sem ela."),
      { enableHighAccuracy: true, timeout: 20000 },
    );
  }

  async function shrunk(file) {
    const image = await createImageBitmap(file);
    const scale = Math.min(1, PHOTO_PIXELS / Math.max(image.width, image.height));
    const canvas = element("canvas", { width: Math.ceil(image.width * scale), height: Math.ceil(image.height * scale) });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return (await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.8))).arrayBuffer();
  }

  function showPhotos() {
    byId("taken").replaceChildren(...photos.map((photo, number) => {
      const image = element("img", { alt: `Retirar a foto ${number + 1}` });
      const reader = Object.assign(new FileReader(), { onload: () => (image.src = reader.result) });
      reader.readAsDataURL(new Blob([photo], { type: "image/jpeg" }));
      const remove = () => confirm("Retirar esta foto?") && photos.splice(number, 1) && showPhotos();
      return element("button", { type: "button", className: "link", onclick: remove }, image);
    }));
  }

  byId("photos").addEventListener("change", ({ target }) => {
    const [files, kept] = [[...target.files], photos];
    target.value = "";
    shrinking = shrinking.then(async () => {
      for (const file of files) {
        if (kept.length >= sample.maxPhotos) say("refusal", `Cabem até ${sample.maxPhotos} fotos de cada item.`);
        else await shrunk(file).then((photo) => kept.push(photo), () => say("refusal", `“${file.name}” não abriu como foto.`));
      }
      showPhotos();
    });
  });

  // `crypto.randomUUID` is missing on a page served without HTTPS.
  function token() {
    const digits = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
    return digits.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.inert) return;
    const answers = Object.fromEntries([...new FormData(form)].filter(([name]) => name.startsWith("q:")));
    form.inert = true;
    try {
      await shrinking;
      await outbox.put({ visit: token(), key: current.key, taken_at: new Date().toISOString(), position, answers, photos, state: "waiting" });
    } catch {
      return say("refusal", "O aparelho não conseguiu guardar a resposta. Libere espaço e salve de novo.");
    } finally {
      form.inert = false;
    }
    byId("words").value = "";
    await refresh();
    show(false);
    send();
  });

  async function send() {
    if (isSending) return;
    isSending = true;
    try {
      for (let visit; (visit = (await outbox.all()).find(({ state }) => state === "waiting")); ) {
        // The page may be an old copy; the cookie always has the current token.
        const fields = Object.fromEntries([...form.querySelectorAll("[type=hidden]")].map(({ name, value }) => [name, value]));
        fields.csrfmiddlewaretoken = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? fields.csrfmiddlewaretoken;
        const outcome = await outbox.send(visit, form.action, fields);
        if (outcome === "unreachable") break;
        byId("sign-in").hidden = outcome !== "signed-out";
        if (outcome === "signed-out") break;
        await refresh();
      }
    } finally {
      isSending = false;
    }
  }

  byId("words").addEventListener("input", list);
  byId("locate").addEventListener("change", locate);
  byId("back").addEventListener("click", () => show(false));
  addEventListener("online", send);
  setInterval(send, RETRY_MS);
  await refresh();
  send();

  navigator.storage?.persist?.();
  say("offline", "Sem sinal, mantenha esta página aberta: ela ainda não foi guardada no aparelho.");
  navigator.serviceWorker?.register(form.dataset.worker).catch(() => {});
  navigator.serviceWorker?.ready.then(() => say("offline", "Esta página abre sem sinal. Guarde-a nos favoritos."));
})();
