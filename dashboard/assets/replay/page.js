// The replay page. The live ward's banner stays above it, so a real alarm is never hidden.
import { el, setText } from "../dom.js";
import { t } from "../language.js";
import { mount as mountDisplay } from "../live/page.js";
import { mount as mountBanner } from "../shell/banner.js";
import { Ward } from "../ward.js";
import { keepAddress } from "./address.js";
import { followStrip } from "./follow.js";
import { Player } from "./player.js";
import { timeline } from "./timeline.js";
import { tools } from "./tools.js";
import { transport } from "./transport.js";

const NOTICES = {
  outside: "That time is not in the recordings. This is the nearest moment.",
  no_next: "No later alarm within a day.",
  no_previous: "No earlier alarm within a day.",
};

export function mount(root, live) {
  let stop;
  const unsubscribe = live.subscribe(() => {
    if (live.site) stop ??= start(root, live);
  });
  return () => {
    unsubscribe();
    stop?.();
  };
}

/** Under `wardwatch replay` nothing is live, and the shell's own socket is the player's. */
function start(root, live) {
  const alone = live.mode === "replay";
  const ward = alone ? live : new Ward("/api/review/watch");
  const player = new Player(ward, new URLSearchParams(location.search));
  const [when, state] = [el("time"), el("span.state", { role: "status" })];
  const [banner, display, panel] = [el(".then"), el(".live"), el("aside.tools", { hidden: true })];
  const [buttons, strip, line, controls] = [".buttons", ".follow", ".timeline", ".transport"].map((c) => el(c));
  const label = el("strong", {}, t("Recording, not live"));
  root.append(el("header", {}, label, when, state, buttons), banner, display, panel, strip, line, controls);

  const stops = [
    alone ? null : mountBanner(banner, ward),
    mountDisplay(display, ward),
    keepAddress(player),
    followStrip(strip, player),
    timeline(line, player),
    transport(controls, player),
    tools(buttons, panel, player, { alone }),
    player.subscribe(() => {
      setText(when, player.state?.span ? player.clock.full(ward.t) : "");
      setText(state, situation(player));
      banner.hidden = !player.state?.span;
      root.dataset.ended = Boolean(player.ended);
    }),
  ];
  return () => {
    stops.forEach((stop) => stop?.());
    player.close();
    if (!alone) ward.close();
  };
}

function situation({ state, overview, ended }) {
  if (!state) return t("Opening the recordings");
  if (!state.span) return overview?.problems[0] ?? t("Nothing has been recorded yet.");
  if (state.notice) return t(NOTICES[state.notice]);
  if (ended) return t("The recording has ended.");
  if (!state.recorded) return t("Nothing was recorded at this time.");
  if (state.playing && state.at_end) return t("Waiting for more to be recorded");
  return overview?.problems[0] ?? t(state.playing ? "Playing" : "Paused");
}
