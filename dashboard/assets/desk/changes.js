// Counts changes to the site, or to the open alarms, so that a Dash page can keep itself current.
import { ward } from "../main.js";

const STORED_MS = 700; // an alarm shows before it is stored, and a burst needs one refresh

/** @param {{ of: "site" | "alarms", setProps: (props: object) => void }} props */
export default function Changes({ of, setProps }) {
  const { useEffect, useRef } = window.React;
  const report = useRef(setProps);
  report.current = setProps;

  useEffect(() => {
    /** @type {unknown} */
    let seen;
    let [count, timer] = [0, 0];
    const stop = ward?.subscribe(() => {
      if (!ward?.frame) return;
      const offline = ward.link === "offline"; // coming back counts, since changes were missed
      const alarms = /** @type {import("../../types/server.js").Alarm[]} */ (ward.alarms);
      const now = offline
        ? null
        : of === "site"
          ? ward.site
          : alarms.map((a) => a.id + a.revision).join();
      if (seen !== undefined && now !== seen && !offline) {
        timer ||= setTimeout(() => {
          timer = 0;
          report.current({ count: ++count });
        }, STORED_MS);
      }
      seen = now;
    });
    return () => {
      clearTimeout(timer);
      stop?.();
    };
  }, [of]);
  return null;
}
