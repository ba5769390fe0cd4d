// Keeps the checklist's page and files, so that it opens with no signal. The answers are in outbox.js.
"use strict";

const PAGE = self.registration.scope;
const SHELF = `checklist ${PAGE}`;
const PATIENCE_MS = 4000;

async function keep(address) {
  const reply = await fetch(address, { redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS * 8) });
  if (reply.ok) await (await caches.open(SHELF)).put(address, reply.clone());
  // Whoever is signed in now may not see this sample.
  else if ([403, 404].includes(reply.status)) await caches.delete(SHELF);
  return reply;
}

self.addEventListener("install", (event) => {
  const all = Promise.all([PAGE, ...self.KEPT_FILES].map(keep));
  event.waitUntil(all.then((replies) => (replies.every((reply) => reply.ok) ? self.skipWaiting() : Promise.reject())));
});

self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));

self.addEventListener("fetch", (event) => {
  const url = new URL(event.request.url);
  const address = url.origin + url.pathname;
  if (event.request.method !== "GET" || !(address === PAGE || self.KEPT_FILES.includes(url.pathname))) return;
  const kept = () => caches.open(SHELF).then((shelf) => shelf.match(address, { ignoreVary: true }));
  const fresh = keep(address).then(async (reply) => (reply.status >= 500 && (await kept())) || reply);
  // A weak signal is slower to fail than none.
  const slow = new Promise((resolve) => setTimeout(async () => resolve((await kept()) ?? fresh), PATIENCE_MS));
  event.respondWith(Promise.race([fresh, slow]).catch(async () => (await kept()) ?? Response.error()));
});
