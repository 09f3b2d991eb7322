// A name that neither the person's own wearable nor staff vouch for, in a carer's words.
import { addWords, t } from "../language.js";

/** @typedef {NonNullable<import("../../types/server.js").Presence["presumed"]>} Presumption */

addWords({
  "{name} (presumed)": "{name}（推定）",
  "presumed: {why}": "推定：{why}",
  "own bed": "本人的床",
  "usual seat": "慣用的座位",
  "own room": "本人的房間",
  "last seen going there": "先前走進該處",
  "strap heard nearby": "附近收到胸帶訊號",
  "others accounted for": "其他人皆已確認位置",
  "moves like their strap": "動作與胸帶相符",
});

/** @type {Record<Presumption, string>} */
const REASONS = {
  bed: t("own bed"),
  seat: t("usual seat"),
  room: t("own room"),
  door: t("last seen going there"),
  node: t("strap heard nearby"),
  others: t("others accounted for"),
  motion: t("moves like their strap"),
};

/** @param {Presumption | null | undefined} presumed */
export const whyPresumed = (presumed) =>
  presumed ? t("presumed: {why}", { why: REASONS[presumed] }) : "";

/**
 * @param {string} name
 * @param {Presumption | null | undefined} presumed
 */
export const asPresumed = (name, presumed) => (presumed ? t("{name} (presumed)", { name }) : name);
