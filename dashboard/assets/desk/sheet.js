// A sheet over a Dash page. It leaves the alarm banner in sight and in reach.
import { showOverPage } from "../dialog.js";
import { el } from "../dom.js";
import { t } from "../language.js";

const { createElement: h, useEffect, useState } = window.React;

/** @param {{ title: string, slot: string, children: import("react").ReactNode }} props */
export default function Sheet({ title, slot, children }) {
  const [dialog] = useState(() => /** @type {HTMLDialogElement} */ (el("dialog.sheet")));
  const [unanswered, setUnanswered] = useState(false);

  useEffect(() => {
    const life = new AbortController();
    const { signal } = life;
    const empty = () => window.dash_clientside.set_props(slot, { children: null });
    dialog.addEventListener("close", empty, { signal });
    addEventListener("unanswered", () => setUnanswered(true), { signal });
    addEventListener("answered", () => setUnanswered(false), { signal });
    showOverPage(dialog);
    return () => {
      life.abort();
      dialog.close();
    };
  }, [dialog, slot]);
  useEffect(() => dialog.setAttribute("aria-label", title), [dialog, title]);

  const close = { type: "button", className: "close", "aria-label": t("Back") };
  return window.ReactDOM.createPortal(
    h(
      window.React.Fragment,
      null,
      h(
        "header",
        null,
        h("h2", null, title),
        h("button", { ...close, onClick: () => dialog.close() }, "×"),
      ),
      unanswered &&
        h("p", { className: "fault", role: "alert" }, t("Wardwatch cannot be reached. Try again.")),
      children,
    ),
    dialog,
  );
}
