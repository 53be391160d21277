// Arithmetic on demand forecasts, as the API states them.

import { sum } from "./format.js";

const average = (values) => sum([values].flat()) / [values].flat().length;
const times = (values, factor) => (Array.isArray(values) ? values.map((value) => value * factor) : values * factor);

/** A period's mean and variance, averaged over the periods and regimes listed. Good for a label or a first guess. */
export function moments(forecast) {
  if (forecast.by_regime) {
    const each = Object.values(forecast.by_regime).map(moments);
    return { mean: average(each.map((one) => one.mean)), variance: average(each.map((one) => one.variance)) };
  }
  const values = forecast.values ?? forecast.observations?.filter((value) => value !== null);
  if (!values) {
    const mean = average(forecast.mean);
    return {
      mean,
      variance: forecast.sd === undefined ? average(forecast.variance ?? mean) : average(forecast.sd) ** 2,
    };
  }
  const expected = (of) =>
    sum(values.map((value, n) => of(value) * (forecast.probabilities?.[n] ?? 1 / values.length)));
  const mean = expected((value) => value);
  return { mean, variance: expected((value) => (value - mean) ** 2) };
}

/** The forecast with its mean multiplied. A stated variance grows in step, as it does with more customers. */
export function scaled(forecast, factor) {
  if (forecast.by_regime) {
    const regimes = Object.entries(forecast.by_regime).map(([name, one]) => [name, scaled(one, factor)]);
    return { by_regime: Object.fromEntries(regimes) };
  }
  if (forecast.values) return { ...forecast, ...scaledChances(forecast, factor) };
  if (forecast.observations) return { ...forecast, observations: scaledHistory(forecast.observations, factor) };
  const changed = { ...forecast, mean: times(forecast.mean, factor) };
  if ("variance" in forecast) changed.variance = times(forecast.variance, factor);
  if ("sd" in forecast) changed.sd = times(forecast.sd, Math.sqrt(factor));
  return changed;
}

// Rounding 1.2 units to 1 would lose the change, so each chance is shared between the whole numbers on either side.
function scaledChances({ values, probabilities }, factor) {
  const chances = new Map();
  const add = (value, chance) => chance > 0 && chances.set(value, Math.min(1, (chances.get(value) ?? 0) + chance));
  values.forEach((value, n) => {
    const below = Math.floor(value * factor);
    const share = value * factor - below;
    add(below, probabilities[n] * (1 - share));
    add(below + 1, probabilities[n] * share);
  });
  return { values: [...chances.keys()], probabilities: [...chances.values()] };
}

// Whole units stay whole, and what rounding leaves over is carried to the next period with demand.
function scaledHistory(observations, factor) {
  const isWhole = observations.every((value) => value === null || Number.isInteger(value));
  let carried = 0;
  return observations.map((value) => {
    if (!value || !isWhole) return value && value * factor;
    const rounded = Math.max(0, Math.round(value * factor + carried));
    carried += value * factor - rounded;
    return rounded;
  });
}
