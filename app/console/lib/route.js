// Addresses such as #/history?system=shop&item=seal, so that every view can be bookmarked and sent on.

export function currentRoute() {
  const [page, ...query] = location.hash.replace(/^#\/?/, "").split("?");
  return { page, params: new URLSearchParams(query.join("?")) };
}

export function linkTo(page, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value !== null && value !== undefined);
  return `#/${page}${given.length ? "?" : ""}${new URLSearchParams(given)}`;
}

/** Draws the page anew, even if it is the one that is shown. */
export function go(page, params) {
  const address = linkTo(page, params);
  if (address === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

/** Notes a choice in the address without drawing the page again. Null removes it. */
export function remember(changes) {
  const { page, params } = currentRoute();
  history.replaceState(null, "", linkTo(page || "today", { ...Object.fromEntries(params), ...changes }));
}

/** A list that was noted as JSON; undefined if there is none, or the link was cut short. */
export function listParam(params, name) {
  try {
    const value = JSON.parse(params.get(name));
    return Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
