// Numbers and dates as text. They follow the API's sentences, which stand beside them: English, with a decimal point.

const NONE = "–";

function numbers(options) {
  const format = new Intl.NumberFormat("en", { signDisplay: "negative", ...options });
  return (value) => (value === null || value === undefined ? NONE : format.format(value).replace("-", "−"));
}

const whole = numbers({ maximumFractionDigits: 0 });
const cents = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const tiny = numbers({ maximumSignificantDigits: 2 });

/** A quantity or a price that someone acts on is never rounded to fewer digits than the API gives. */
export const exact = numbers({
  maximumFractionDigits: 9,
  maximumSignificantDigits: 15,
  roundingPriority: "lessPrecision",
});
export const roughly = numbers({ maximumFractionDigits: 1 });
export const percent = numbers({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
export const finePercent = numbers({ style: "percent", minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** Figures that stand together get the digits that suit the size of `beside`. */
export function money(value, beside = value) {
  const size = Math.abs(beside);
  return (size >= 100 || size === 0 ? whole : size >= 0.1 ? cents : tiny)(value);
}

export const wholePercent = numbers({ style: "percent", maximumFractionDigits: 0 });
export const withUnit = (quantity, unit) => (unit ? `${exact(quantity)} ${unit}` : exact(quantity));
export const count = (number, noun, plural = `${noun}s`) => `${exact(number)} ${number === 1 ? noun : plural}`;
export const words = (name) => name.replaceAll("_", " ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sum = (rows, value = (row) => row) => rows.reduce((total, row) => total + value(row), 0);

/** The first few of a long list, and how many are left. */
export function some(texts, most = 6) {
  return texts.slice(0, most).join(", ") + (texts.length > most ? ` and ${exact(texts.length - most)} more` : "");
}

const dates = (options) => new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", ...options });
const DAY = dates({ year: "numeric", timeZone: "UTC" });
const SHORT_DAY = dates({ timeZone: "UTC" });
const MOMENT = dates({ year: "numeric", hour: "2-digit", minute: "2-digit" });

export const day = (date) => DAY.format(new Date(date));
export const shortDay = (date) => SHORT_DAY.format(new Date(date));
export const moment = (time) => MOMENT.format(new Date(time));
