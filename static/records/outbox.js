// The answers kept on the phone. One leaves it only when the portal says that it has it.
"use strict";

class Outbox {
  static async open(name) {
    const opening = indexedDB.open(name, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("visits", { keyPath: "visit" });
    return new Outbox(await new Promise((resolve, reject) => {
      opening.onsuccess = () => resolve(opening.result);
      opening.onerror = () => reject(opening.error);
    }));
  }

  constructor(database) {
    this.database = database;
  }

  run(mode, act) {
    const transaction = this.database.transaction("visits", mode, { durability: "strict" });
    const request = act(transaction.objectStore("visits"));
    return new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    });
  }

  async all() {
    const visits = await this.run("readonly", (store) => store.getAll());
    return visits.sort((one, other) => one.taken_at.localeCompare(other.taken_at));
  }

  put(visit) {
    return this.run("readwrite", (store) => store.put(visit));
  }

  // Gives "sent", "refused", "signed-out" or "unreachable".
  async send(visit, address, fields) {
    const body = new FormData();
    const { photos, answers, state, refusal, ...about } = visit;
    for (const [name, value] of Object.entries({ ...fields, ...about, ...answers })) body.append(name, value);
    for (const photo of photos) body.append("photos", new Blob([photo]), "foto.jpg");
    const options = { method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(180000) };
    const reply = await fetch(address, options).catch(() => null);
    if (reply?.type === "opaqueredirect" || reply?.status === 403) return "signed-out";
    const said = await reply?.json().catch(() => null);
    if (said?.received === visit.visit) await this.put({ ...visit, photos: [], state: "sent" });
    else if (reply?.status === 422 && said) await this.put({ ...visit, state: "refused", refusal: said.error });
    else return "unreachable";
    return said.received ? "sent" : "refused";
  }
}
