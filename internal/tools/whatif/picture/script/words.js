// Numbers and lists as people read them.

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Writes the start of a list, and says how many more items it has.
 * @param {string[]} items
 */
export function firstFew(items, most = 5) {
  const start = items.slice(0, most).join(", ");
  return items.length > most ? `${start} and ${items.length - most} more` : start;
}

/** @param {number} rate in bits a second */
export function rateText(rate) {
  const units = ["", "k", "M", "G", "T"];
  const rounded = Number(rate.toPrecision(3));
  const unit = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  return `${Number((rounded / 1000 ** unit).toPrecision(3))}${units[unit]}`;
}

/**
 * @param {number} rate
 * @param {number} bandwidth
 */
export function percentText(rate, bandwidth) {
  return `${Math.round((100 * rate) / bandwidth)}%`;
}

/**
 * Writes a load, with its percentage if the bandwidth is known.
 * @param {number} rate
 * @param {number | undefined} bandwidth
 */
export function loadText(rate, bandwidth) {
  return bandwidth && rate ? `${rateText(rate)} ${percentText(rate, bandwidth)}` : rateText(rate);
}

/** @param {ChartEnd} end */
export function metricText(end) {
  return end.was ? `${end.metric} (was ${end.was})` : end.metric;
}

/** @param {unknown} error */
export function errorText(error) {
  return error instanceof Error ? error.message : String(error);
}
