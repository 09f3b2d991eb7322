/** A link's click handler. It moves without a reload, which would mute the screen until the next tap. */
export function navigate(event) {
  if (event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(event.currentTarget.href);
  event.currentTarget.closest("dialog")?.close();
}

export function goTo(href) {
  history.pushState(null, "", href);
  dispatchEvent(new PopStateEvent("popstate"));
}
