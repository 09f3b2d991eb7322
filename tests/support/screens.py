"""Browser pages that can tell whether they made a sound."""

from contextlib import contextmanager

from playwright.sync_api import expect

WALL, TABLET, PHONE = (1920, 1080), (1180, 820), (390, 844)
PATIENCE_MS = 60_000
patiently = expect.__class__()
patiently.set_options(timeout=PATIENCE_MS)

# A driven browser is not held to the usual policy.
MUTE_UNTIL_TAPPED = """
const Real = AudioContext;
window.AudioContext = class extends Real { constructor() { super(); this.suspend(); } };
"""
# Without a graphics card, smooth drawing takes a core per page. A slow screen draws only the news.
SLOW_FRAMES = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 100);
window.cancelAnimationFrame = (request) => clearTimeout(request);
"""
_COUNT_PULSES = """
window.pulses = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (...args) {
  if (this.context.state === "running") window.pulses++;
  return start.apply(this, args);
};
"""


@contextmanager
def screen(browser, size=WALL):
    """An uncaught error in the page fails the test."""
    context = browser.new_context(viewport=dict(zip(("width", "height"), size, strict=True)))
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_COUNT_PULSES)
    context.add_init_script(SLOW_FRAMES)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    try:
        yield page
    finally:
        context.close()
    assert errors == []


def sounds(page, pulses):
    """Wait for this many more pulses."""
    before = page.evaluate("window.pulses")
    page.wait_for_function("wanted => window.pulses >= wanted", arg=before + pulses, polling=200)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()
