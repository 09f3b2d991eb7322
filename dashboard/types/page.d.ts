/** What a page's module exports. `mount` may return the function that stops it. */
interface PageModule {
  mount(
    element: HTMLElement,
    ward: import("../assets/ward.js").Ward | null,
  ): undefined | (() => void) | Promise<undefined | (() => void)>;
}

type GridRow = Record<string, unknown>;

interface Window {
  /** Dash loads it. */
  React: typeof import("react");
  ReactDOM: {
    createPortal(children: import("react").ReactNode, into: Element): import("react").ReactPortal;
  };
  dash_clientside: { set_props(id: string, props: object): void };
  /** There once `desk/grid.js` has fetched it. */
  dash_ag_grid?: {
    AgGrid: import("react").FunctionComponent<Record<string, unknown>>;
    getApi(id: string): {
      forEachNodeAfterFilterAndSort(visit: (node: { data: GridRow }) => void): void;
    };
  };
  /** There once a page has shown a chart. */
  Plotly: { relayout(chart: Element, layout: object): void };
  /** Where Dash looks for our components. */
  wardwatch: object;
}
