// What this browser keeps between visits. The console works without it, so a full or closed store is no error.

export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(`stockwright.${name}`));
  } catch {
    return null;
  }
}

export function save(name, value) {
  try {
    localStorage.setItem(`stockwright.${name}`, JSON.stringify(value));
  } catch {
    // It holds for this visit only.
  }
}
