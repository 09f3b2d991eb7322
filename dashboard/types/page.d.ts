/** What a page's module exports. `mount` may return the function that stops it. */
interface PageModule {
  mount(
    element: HTMLElement,
    ward: import("../assets/ward.js").Ward | null,
  ): undefined | (() => void) | Promise<undefined | (() => void)>;
}

interface Window {
  /** Dash loads it. */
  React: typeof import("react");
  /** Where Dash looks for our components. */
  wardwatch: object;
}
