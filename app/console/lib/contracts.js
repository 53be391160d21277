// Contracts: finding a lane's own, and putting their terms into words.

import { get, path } from "./api.js";
import { exact, some } from "./format.js";

export const storedContract = async (id) => (await get(path`v1/contracts/${id}`)).contract;

/** A lane's contract, whether it is written into the system or stored; undefined if it has none. */
export async function laneContract({ body: { contract } }) {
  return typeof contract === "string" ? storedContract(contract) : (contract ?? undefined);
}

const isRandom = (tier) => tier.capacity.values instanceof Array;

export function scheduleText(system, { timing, schedule: { every, periods } }) {
  if (periods) return `In periods ${some(periods)}`;
  const interval = every === 1 ? system.unit : system.periods(every);
  return timing === "flexible" ? `Once in every ${interval}, when you choose` : `Every ${interval}`;
}

export function capacityText(tier) {
  const sizes = isRandom(tier) ? tier.capacity.values : [tier.capacity].flat();
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  return `${least === most ? exact(most) : `${exact(least)} to ${exact(most)}`} units${isRandom(tier) ? ", by chance" : ""}`;
}

export function priceText({ reservation_price: reserve, usage_price: use, scale = 1 }) {
  const reservation = scale === 1 ? `${exact(reserve)} a unit` : `${exact(reserve)} × capacity^${scale}`;
  const prices = [
    reserve && `${reservation} to reserve`,
    use && `${exact(use)} ${reserve ? "" : "a unit "}to use`,
  ].filter(Boolean);
  return prices.join(", ") || "no charge";
}

export function spotText({ body: { spot_rate: rate } }) {
  if (!rate.by_regime) return `${exact(rate)} a unit`;
  return Object.entries(rate.by_regime)
    .map(([regime, price]) => `${exact(price)} when ${regime}`)
    .join(", ");
}
