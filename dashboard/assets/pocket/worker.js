// The service worker: it shows what the ward pushes, and answers from the lock screen.
// It caches nothing, since an old copy of the display would look like a calm ward.

/**
 * @typedef {{ label: string, path: string, if_refused: string, if_unconfirmed: string }}
 *   PushButton
 * @typedef {{ title: string, body: string, tag: string, silent?: boolean, call: number | null,
 *   link: string, button?: PushButton | null }} Pushed
 * @typedef {{ waitUntil(work: Promise<unknown>): void }} Extendable
 * @typedef {object} WorkerScope The part that is used here, since the checker knows only pages.
 * @property {ServiceWorkerRegistration} registration
 * @property {{ openWindow(url: string): Promise<unknown> }} clients
 * @property {() => Promise<void>} skipWaiting
 * @property {unknown} oninstall
 * @property {unknown} onpush
 * @property {unknown} onnotificationclick
 */

const worker = /** @type {WorkerScope} */ (/** @type {unknown} */ (self));
const ANSWER_TIMEOUT_MS = 20_000;
const BUZZES_MS = [600, 200, 600, 200, 600];

/** @param {Pushed} message */
async function show(message) {
  const { title, body, tag, silent, call, button } = message;
  const [showing] = await worker.registration.getNotifications({ tag });
  // The push that began this call may have been replaced while it waited.
  const renotify = !silent && (call === null || showing?.data.call !== call);
  const options = {
    body,
    tag,
    silent,
    renotify,
    requireInteraction: !silent,
    vibrate: silent ? undefined : BUZZES_MS,
    icon: "/assets/pocket/icon-192.png",
    actions: button ? [{ action: "answer", title: button.label }] : [],
    data: message,
  };
  return worker.registration.showNotification(title, options);
}

/**
 * A carer must never believe in an answer that the ward does not have.
 * @param {Pushed} message
 * @param {PushButton} button
 */
async function sendAnswer(message, button) {
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  const response = await fetch(button.path, { method: "POST", signal }).catch(() => null);
  if (response?.ok) return;
  const refused = response !== null && response.status < 500;
  const reason = refused ? button.if_refused : button.if_unconfirmed;
  await show({
    ...message,
    body: `${reason}\n${message.body}`,
    tag: `${message.tag}-unanswered`, // a newer call may be showing, and must stay
    call: null,
    button: refused ? null : button,
  });
}

/** @param {Extendable} event */
worker.oninstall = (event) => event.waitUntil(worker.skipWaiting());

/** @param {Extendable & { data: { json(): Pushed } }} event */
worker.onpush = (event) => event.waitUntil(show(event.data.json()));

/** @param {Extendable & { action: string, notification: Notification }} event */
worker.onnotificationclick = (event) => {
  /** @type {Pushed} */
  const message = event.notification.data;
  event.notification.close();
  const button = event.action === "answer" && message.button;
  event.waitUntil(button ? sendAnswer(message, button) : worker.clients.openWindow(message.link));
};
