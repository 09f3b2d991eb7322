// A display that goes to sleep shows no alarm, so the screen is held on while the page is in view.

/** Returns the function that lets the screen sleep again. */
export function keepAwake() {
  /** @type {WakeLockSentinel | null} */
  let lock = null;
  let asking = false;
  const stopped = new AbortController();

  async function hold() {
    if (asking || document.hidden || lock?.released === false) return;
    asking = true;
    lock = (await navigator.wakeLock?.request("screen").catch(() => null)) ?? null;
    asking = false;
  }

  // Hiding the page releases the lock, and Safari grants the first one only just after a tap.
  for (const event of ["visibilitychange", "click"]) {
    document.addEventListener(event, hold, { signal: stopped.signal });
  }
  hold();
  return () => {
    stopped.abort();
    lock?.release();
  };
}
