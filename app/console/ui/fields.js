// Form controls. A choice is `[value, label]`.

import { h } from "../lib/dom.js";

const LONGEST_MENU = 40;
let ids = 0;

export function field(label, control, hint) {
  const input = control.querySelector("input, select") ?? control;
  input.id = `field-${++ids}`;
  if (hint) input.setAttribute("aria-describedby", `${input.id}-hint`);
  return h(
    "div.field",
    h("label", { for: input.id }, label),
    control,
    hint && h("small", { id: `${input.id}-hint` }, hint),
  );
}

export function select(choices, chosen, onChange) {
  const options = choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
  return h("select", { onchange: onChange && ((event) => onChange(event.target.value)) }, options);
}

/** A menu, or a box to search in where the choices are many. An `open` one takes values that are not listed. */
export function picker(choices, chosen, onChange, { open = false } = {}) {
  const known = new Set(choices.map(([value]) => value));
  if (choices.length <= LONGEST_MENU) {
    return h("div.picker", select(known.has(chosen) ? choices : [[chosen, chosen], ...choices], chosen, onChange));
  }
  const options = choices.map(([value, label]) => value !== "" && h("option", { value }, label !== value && label));
  const list = h("datalist", { id: `choices-${++ids}` }, options);
  const placeholder = choices.find(([value]) => value === "")?.[1] ?? "Type to search";
  const input = h("input", { list: list.id, value: chosen, placeholder, autocomplete: "off" });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("change", () => {
    const fits = known.has(input.value) || (open && input.value !== "");
    input.setCustomValidity(fits ? "" : "Choose one from the list.");
    if (input.reportValidity()) onChange(input.value);
  });
  return h("div.picker", input, list);
}

export const numberInput = (value, attributes) => h("input", { type: "number", step: "any", value, ...attributes });

/** Undefined for an empty box, which JSON then leaves out. */
export const numberIn = (input) => (input.value === "" ? undefined : input.valueAsNumber);

export function checkbox(label, checked, onChange) {
  return h(
    "label.check",
    h("input", { type: "checkbox", checked, onchange: (event) => onChange(event.target.checked) }),
    label,
  );
}

export const button = (label, onclick, attributes) =>
  h("button.button", { type: "button", onclick, ...attributes }, label);
export const submit = (label) => h("button.button.primary", label);

/** `onSubmit` runs once the browser has checked the fields. */
export function form(onSubmit, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  return h("form.stack", { onsubmit }, content);
}
