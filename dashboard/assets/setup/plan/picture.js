// The tool that uploads a floor picture, sets its scale and slides it into place.
import { api } from "../../api.js";
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { attempt, button, fault, field, form, input, number } from "../forms.js";
import { dot, path } from "./drawing.js";
import { distance, shifted } from "./geometry.js";

const FIRST_WIDTH_M = 20;
const MOST_BYTES = 25 * 2 ** 20;

export function pictureTool({ store, board, panel }) {
  let [marks, slid] = [[], null];
  const file = input("picture", "", { type: "file", accept: "image/*", onchange: () => attempt(panel, upload) });

  async function upload() {
    const [chosen] = file.files;
    if (!chosen) return;
    if (chosen.size > MOST_BYTES) throw fault("picture", t("This file is over 25 MB. Save it smaller."));
    const { digest, width_px, height_px } = await api("POST", "/site/picture", chosen);
    const height_m = (FIRST_WIDTH_M * height_px) / width_px;
    await store.change("picture", null, { digest, x: -FIRST_WIDTH_M / 2, y: -height_m / 2, width_m: FIRST_WIDTH_M, height_m });
    board.fit();
  }

  /** The first mark stays where it is. */
  async function rescale({ metres }) {
    if (marks.length < 2) throw fault("metres", t("Tap two points on the picture first."));
    if (metres <= 0) throw fault("metres", t("This must be more than 0."));
    const [old, [ax, ay], by] = [store.site.picture, marks[0], metres / distance(...marks)];
    const place = { x: ax + (old.x - ax) * by, y: ay + (old.y - ay) * by, width_m: old.width_m * by, height_m: old.height_m * by };
    await store.change("picture", null, { ...old, ...place }).catch((error) => {
      throw fault("metres", error.message);
    });
    marks = [];
    board.fit();
    return t("The picture is {m} m wide.", { m: place.width_m.toFixed(1) });
  }

  const remove = button(t("Remove the picture"), () => attempt(panel, () => store.change("picture", null, null)));
  const scale = form(
    { action: t("Set the scale"), submit: rescale, buttons: [remove] },
    el("p", {}, t("Tap two points that are a known distance apart, such as the ends of a long wall. Drag the picture to slide it.")),
    field(t("Metres between the two points"), number("metres", "", { required: true })),
  );
  const update = () => (scale.hidden = !store.site.picture);
  panel.replaceChildren(field(t("Floor picture"), file, t("PNG or JPEG: a drawing, or a scan of the fire plan.")), scale);
  update();
  return {
    update,
    picture: () => slid,
    tap(point) {
      marks = marks.length === 1 && distance(marks[0], point) > board.reach ? [marks[0], point] : [point];
    },
    grab(from) {
      const draft = store.draft("picture");
      const p = draft.was;
      if (!p || from[0] < p.x || from[0] > p.x + p.width_m || from[1] < p.y || from[1] > p.y + p.height_m) return undefined;
      marks = [];
      return {
        move(to) {
          const [x, y] = shifted([p.x, p.y], from, to);
          slid = { ...p, x, y };
        },
        async drop() {
          await attempt(panel, () => store.save([draft, slid]));
          slid = null;
          board.render();
        },
      };
    },
    shapes: () => [marks.length > 0 && path(board, [marks], "sketch"), ...marks.map((mark) => dot(board, mark, "handle"))],
  };
}
