// The Dash component behind `browser_module`. It imports its page's module when the page appears,
// and stops it when the page goes. This is a classic script, so it is there before Dash starts.

/** @param {{ name: string, className: string }} props */
function Module({ name, className }) {
  const { createElement, useEffect, useRef } = window.React;
  const root = useRef(/** @type {HTMLElement | null} */ (null));

  useEffect(() => {
    const element = root.current;
    /** @type {Promise<PageModule>} */
    const loading = import(`./${name}.js`);
    const mounted = Promise.all([loading, import("./main.js")]).then(([{ mount }, { ward }]) =>
      element?.isConnected ? mount(element, ward) : undefined,
    );
    return () => void mounted.then((stop) => stop?.());
  }, [name]);

  return createElement("div", { key: name, ref: root, className, "data-module": name });
}

window.wardwatch = { Module };
