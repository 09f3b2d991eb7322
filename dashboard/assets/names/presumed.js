// A name that neither the person's own wearable nor staff vouch for, in a carer's words.
import { t } from "../language.js";

/** @typedef {NonNullable<import("../../types/server.js").Presence["presumed"]>} Presumption */

/** @type {Record<Presumption, string>} */
const REASONS = {
  bed: t("own bed"),
  seat: t("usual seat"),
  room: t("own room"),
  door: t("last seen going there"),
  node: t("strap heard nearby"),
  others: t("others accounted for"),
  motion: t("moves like their strap"),
  device: t("two devices send under one name"),
};

/** @param {Presumption | null | undefined} presumed */
export const whyPresumed = (presumed) =>
  presumed ? t("presumed: {why}", { why: REASONS[presumed] }) : "";

/**
 * @param {string} name
 * @param {Presumption | null | undefined} presumed
 */
export const asPresumed = (name, presumed) => (presumed ? t("{name} (presumed)", { name }) : name);
