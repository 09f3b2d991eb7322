// What is chosen for this one screen. An address such as /?visitors=1&language=zh-Hant sets it too.
const NAMES = ["language", "visitors", "points"];
const asked = new URLSearchParams(location.search);

function recall(name) {
  try {
    if (asked.has(name)) localStorage.setItem(`wardwatch.${name}`, asked.get(name));
    return localStorage.getItem(`wardwatch.${name}`);
  } catch {
    return asked.get(name); // a kiosk may have no storage
  }
}

const chosen = Object.fromEntries(NAMES.map((name) => [name, recall(name)]));
const readsTraditional = /^zh-(hant|tw|hk|mo)/i.test(navigator.language);

export const screen = {
  language: (chosen.language ?? (readsTraditional ? "zh-Hant" : "en")) === "zh-Hant" ? "zh-Hant" : "en",
  visitors: chosen.visitors === "1",
  points: chosen.points !== "0",
};

export function choose(name, value) {
  const address = new URL(location.href);
  address.searchParams.set(name, value);
  location.replace(address);
}

document.documentElement.lang = screen.language;
document.cookie = `wardwatch-language=${screen.language}; path=/; max-age=31536000; samesite=lax`; // the server words pages and refusals by it
showVisitorSafe(screen.visitors);

export function showVisitorSafe(safe) {
  screen.visitors = safe;
  document.documentElement.toggleAttribute("data-visitors", safe);
}
