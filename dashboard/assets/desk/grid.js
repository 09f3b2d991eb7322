// dash-ag-grid, fetched when a page first shows one. This adds the search box, links and buttons,
// one block for each row on a phone, and a plain table of every row for paper.
import { locale, t } from "../language.js";
import { navigate } from "../navigate.js";
import { table } from "../table.js";

const {
  createElement: h,
  useEffect,
  useMemo,
  useRef,
  useState,
  useSyncExternalStore,
} = window.React;

/**
 * @typedef {{ sortBy: string?, link: string?, tone: string?, buttons: boolean }} Extras
 * @typedef {{ field: string, headerName: string, editable: boolean, context: Extras }} Column
 * @typedef {(row: GridRow, action: string) => void} Press
 * @typedef {{ data: GridRow }} Node
 * @typedef {object} Props
 * @property {string} id
 * @property {Column[]} columnDefs
 * @property {GridRow[] | null} rowData
 * @property {{ paginationPageSize: number }} dashGridOptions
 * @property {string} empty
 * @property {boolean} search
 * @property {object} [pressed]
 * @property {(props: object) => void} setProps
 */

const PHONE = matchMedia("screen and (max-width: 760px)");
const SEARCH_FROM_ROWS = 8;
const COLLATOR = new Intl.Collator(locale, { numeric: true }); // Room 2 comes before Room 10
const WORDS = {
  page: t("Page"),
  of: "/",
  to: "–",
  firstPage: t("First page"),
  previousPage: t("Previous page"),
  nextPage: t("Next page"),
  lastPage: t("Last page"),
  noRowsToShow: t("Nothing matches. Try fewer words."),
  noMatchingRows: t("Nothing matches. Try fewer words."),
  ariaSortableColumn: t("Press Enter to sort."),
};

/** @type {Promise<unknown> | undefined} */
let fetching;

function fetchGrid() {
  fetching ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.getElementById("grid-script")?.getAttribute("src") ?? "";
    script.onload = resolve;
    script.onerror = () => {
      fetching = undefined;
      reject();
    };
    document.head.append(script);
  });
  return fetching;
}

/** @param {() => void} changed */
function watchWidth(changed) {
  PHONE.addEventListener("change", changed);
  return () => PHONE.removeEventListener("change", changed);
}

/** @type {(column: Column, row: GridRow) => string} */
const textOf = ({ field, context }, row) => (context.buttons ? "" : String(row[field] ?? ""));

/** @type {(column: Column, row: GridRow, press: Press) => import("react").ReactNode} */
function cell(column, row, press) {
  const { link, tone, buttons } = column.context;
  if (buttons) {
    const one = (/** @type {[string, string]} */ [action, words]) =>
      h(
        "button",
        { key: action, type: "button", className: "small", onClick: () => press(row, action) },
        words,
      );
    return h("span", { className: "actions" }, Object.entries(row[column.field] ?? {}).map(one));
  }
  const href = String((link && row[link]) ?? "");
  const marks = { "data-tone": tone && row[tone] };
  if (!/^\/(?![/\\])/.test(href)) return h("span", marks, textOf(column, row));
  return h("a", { ...marks, href, onClick: navigate }, textOf(column, row));
}

/** @type {(a: unknown, b: unknown) => number} */
function compare(a, b) {
  if (a == null || b == null) return Number(a != null) - Number(b != null);
  if (typeof a === "number" && typeof b === "number") return a - b;
  return COLLATOR.compare(String(a), String(b));
}

/** The grid keeps the keys to itself, so Enter on a cell goes to its link or its buttons. */
function keyIsOurs(/** @type {{ event: KeyboardEvent }} */ { event }) {
  if (!(event.target instanceof HTMLElement)) return false;
  const inner = [...(event.target.closest(".ag-cell")?.querySelectorAll("a, button") ?? [])];
  if (event.key === "Enter") return inner.includes(event.target);
  const next = inner[inner.indexOf(event.target) + (event.shiftKey ? -1 : 1)];
  return event.key === "Tab" && next !== undefined;
}

/** @type {(columns: Column[], press: Press) => object[]} */
function sideBySide(columns, press) {
  return columns.map((column) => {
    const key = column.context.sortBy ?? column.field;
    return {
      ...column,
      headerName: column.headerName || t("Actions"),
      headerClass: column.headerName ? undefined : "unnamed",
      cellRenderer: (/** @type {Node} */ { data }) => cell(column, data, press),
      valueFormatter: (/** @type {Node} */ { data }) => textOf(column, data),
      getQuickFilterText: (/** @type {Node} */ { data }) => textOf(column, data),
      /** @type {(x: unknown, y: unknown, a: Node, b: Node) => number} */
      comparator: (_x, _y, a, b) => compare(a.data[key], b.data[key]),
      equals: column.editable ? undefined : () => false, // its link or tone may have changed
      suppressKeyboardEvent: keyIsOurs,
    };
  });
}

/** @type {(columns: Column[], press: Press) => object[]} */
function stacked(columns, press) {
  const lines = (/** @type {Node} */ { data }) =>
    columns
      .filter((column) => column.context.buttons || !["", "–"].includes(textOf(column, data)))
      .map((column) =>
        h(
          "div",
          { key: column.field, "data-heading": column.headerName || null },
          cell(column, data, press),
        ),
      );
  return [
    {
      colId: "stacked",
      headerName: columns[0].headerName,
      flex: 1,
      sortable: false,
      cellClass: "stacked",
      cellRenderer: lines,
      valueGetter: (/** @type {Node} */ { data }) => columns.map((c) => textOf(c, data)).join(" "),
      equals: () => false,
      suppressKeyboardEvent: keyIsOurs,
    },
  ];
}

/** @param {Props} props */
export default function Grid({ empty, search, pressed: _, ...props }) {
  const { id, columnDefs, rowData, dashGridOptions } = props;
  const [state, setState] = useState(window.dash_ag_grid ? "ready" : "fetching");
  const [wanted, setWanted] = useState("");
  const onPhone = useSyncExternalStore(watchWidth, () => PHONE.matches);
  const paper = useRef(/** @type {HTMLElement | null} */ (null));
  const latest = useRef(props);
  latest.current = props;

  useEffect(() => {
    fetchGrid().then(
      () => setState("ready"),
      () => setState("failed"),
    );
  }, []);

  useEffect(() => {
    function fillPaper() {
      if (!paper.current) return;
      const columns = latest.current.columnDefs.filter(({ context }) => !context.buttons);
      /** @type {string[][]} */
      const rows = [];
      window.dash_ag_grid?.getApi(id).forEachNodeAfterFilterAndSort(({ data }) => {
        rows.push(columns.map((column) => textOf(column, data)));
      });
      paper.current.replaceChildren(
        table(
          columns.map((column) => column.headerName),
          rows,
        ),
      );
    }
    const emptyPaper = () => paper.current?.replaceChildren();
    const life = new AbortController();
    addEventListener("beforeprint", fillPaper, { signal: life.signal });
    addEventListener("afterprint", emptyPaper, { signal: life.signal });
    return () => life.abort();
  }, [id]);

  const stacks = onPhone && !columnDefs.some((column) => column.editable);
  const columns = useMemo(() => {
    /** @type {Press} */
    const press = (row, action) =>
      latest.current.setProps({ pressed: { row: row.id, action, at: Date.now() } });
    return (stacks ? stacked : sideBySide)(columnDefs, press);
  }, [columnDefs, stacks]);
  const rows = useMemo(() => rowData?.map((row, place) => ({ id: `${place}`, ...row })), [rowData]);
  const onePage = (rows?.length ?? 0) <= dashGridOptions.paginationPageSize;
  const options = useMemo(
    () => ({
      ...dashGridOptions,
      localeText: WORDS,
      quickFilterText: wanted,
      suppressPaginationPanel: onePage,
    }),
    [dashGridOptions, wanted, onePage],
  );

  if (rows?.length === 0) return h("p", { className: "empty" }, empty);
  if (state === "failed")
    return h(
      "p",
      { className: "empty", role: "alert" },
      t("This could not be loaded. Reload the page."),
    );
  if (!rows || state !== "ready" || !window.dash_ag_grid)
    return h("p", { className: "empty" }, t("Loading…"));
  const box = {
    type: "search",
    value: wanted,
    placeholder: t("Search"),
    "aria-label": t("Search"),
    onChange: (/** @type {{ target: HTMLInputElement }} */ { target }) => setWanted(target.value),
  };
  return h(
    "div",
    { className: "listing", "data-stacked": stacks },
    search && (rows.length >= SEARCH_FROM_ROWS || wanted !== "") && h("input", box),
    h(window.dash_ag_grid.AgGrid, {
      ...props,
      columnDefs: columns,
      rowData: rows,
      dashGridOptions: options,
      style: { height: null },
    }),
    wanted &&
      h("p", { className: "paper" }, t("Only the rows that match “{words}”.", { words: wanted })),
    h("div", { className: "paper", ref: paper }),
  );
}
