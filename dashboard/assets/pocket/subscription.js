// This browser's Web Push subscription.
import { api } from "../api.js";
import { language, t } from "../language.js";

const WORKER = "/push-worker.js";

/** Why this browser cannot take pushes, or null if it can. */
export function obstacle() {
  if (!isSecureContext) return t("This needs an https address whose certificate the phone trusts.");
  if (!("PushManager" in window)) {
    return t("On an iPhone, tap Share, then Add to Home Screen, and open Wardwatch from there.");
  }
  return null;
}

/** The id by which the ward knows this phone, or null if it would show nothing that is pushed. */
export async function phoneId() {
  if (obstacle() || Notification.permission !== "granted") return null;
  const registration = await navigator.serviceWorker.getRegistration();
  const subscription = await registration?.pushManager.getSubscription();
  if (!subscription) return null;
  const endpoint = new TextEncoder().encode(subscription.endpoint);
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", endpoint));
  return Array.from(digest.slice(0, 8), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * Call it straight from a tap, or Safari refuses.
 * @param {string} wardKey
 * @param {boolean} known whether the ward still has this phone's subscription
 */
export async function subscribe(wardKey, known) {
  if ((await Notification.requestPermission()) !== "granted") {
    throw new Error(t("Notifications are blocked. Allow them in this site's settings."));
  }
  await navigator.serviceWorker.register(WORKER).catch(() => {
    throw new Error(t("This needs an https address whose certificate the phone trusts."));
  });
  const { pushManager } = await navigator.serviceWorker.ready;
  // One that the ward has lost may be dead at the push service, or made for another ward's key.
  if (!known) await (await pushManager.getSubscription())?.unsubscribe();
  const options = { userVisibleOnly: true, applicationServerKey: wardKey };
  const subscription = await pushManager.subscribe(options).catch(() => {
    throw new Error(t("This browser could not reach its push service."));
  });
  await api("POST", "/pocket/phones", { ...subscription.toJSON(), language });
}
