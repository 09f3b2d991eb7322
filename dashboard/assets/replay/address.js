// Keeps the replay's position in the address, so that a reload or a copied link comes back to it.

const PAUSED_MS = 400; // Safari allows 100 changes of address in 30 s
const PLAYING_MS = 2000;

/**
 * @typedef {object} Player
 * @property {{ t: number }} ward
 * @property {{ span: number[] | null, playing: boolean } | null} state
 * @property {string | null} followed
 * @property {string | null} tool
 * @property {number} window
 * @property {number[] | null} marked
 */

/** @param {Player} player @returns {() => void} the function that stops it */
export function keepAddress(player) {
  const page = location.pathname;
  let writtenAt = performance.now();

  function write() {
    const { state, ward, marked } = player;
    if (!state?.span || location.pathname !== page) return;
    if (state.playing && performance.now() - writtenAt < PLAYING_MS) return;
    const address = new URL(location.href);
    const kept = {
      t: ward.t,
      person: player.followed,
      window: player.window,
      tool: player.tool,
      from: marked?.[0],
      to: marked?.[1],
    };
    for (const [name, value] of Object.entries(kept)) {
      if (value == null) address.searchParams.delete(name);
      else address.searchParams.set(name, String(value));
    }
    if (address.href !== location.href) history.replaceState(history.state, "", address);
    writtenAt = performance.now();
  }

  const timer = setInterval(write, PAUSED_MS);
  return () => clearInterval(timer);
}
