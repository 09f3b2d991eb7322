// Our Dash components. This is a classic script, so it is there before Dash starts.

/**
 * It imports its page's module when the page appears, and stops it when the page goes.
 * @param {{ name: string, className: string }} props
 */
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

/**
 * A component of the desk pages, whose code is fetched when a page first shows it.
 * @param {string} name
 */
function fromDesk(name) {
  /** @type {import("react").FunctionComponent | undefined} */
  let component;
  return (/** @type {object} */ props) => {
    const { createElement, useEffect, useState } = window.React;
    const [outcome, setOutcome] = useState("");
    useEffect(() => {
      if (component) return;
      import(`./desk/${name}.js`).then(
        (loaded) => {
          component = loaded.default;
          setOutcome("loaded");
        },
        () => setOutcome("failed"),
      );
    }, []);
    if (component) return createElement(component, props);
    return outcome === "failed" ? createElement(Unloaded) : null;
  };
}

/** The catalogue came with the shell, so it is there even when the server is not. */
function Unloaded() {
  const { createElement, useEffect, useState } = window.React;
  const [words, setWords] = useState("");
  useEffect(() => {
    import("./language.js").then(({ t }) =>
      setWords(t("This could not be loaded. Reload the page.")),
    );
  }, []);
  return createElement("p", { className: "empty", role: "alert" }, words);
}

window.wardwatch = {
  Module,
  Changes: fromDesk("changes"),
  Control: fromDesk("control"),
  Grid: fromDesk("grid"),
};
