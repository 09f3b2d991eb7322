// The ward's name, and a mark that nobody can miss when it is not the real, live ward.
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";

const MODES = { demo: t("Simulated ward"), replay: t("Replay, not live") };

export function mount(root, ward) {
  const [name, mode] = [el("strong"), el("span.mode")];
  root.append(el(".ward-name", {}, name, mode));
  return ward.subscribe(() => {
    setText(name, ward.site?.name ?? "Wardwatch");
    setText(mode, MODES[ward.mode] ?? "");
    set(document.body.dataset, "mode", ward.mode);
  });
}
