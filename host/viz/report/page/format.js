// Formats numbers for display, and chooses the ticks of axes.

const withMinus = (text) => text.replaceAll("-", "−");

export function formatNumber(value, digits = 4) {
  if (value === null || Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return "∞";
  if (value === 0) return "0"; // not −0
  if (Number.isInteger(value) && Math.abs(value) < 1e15) return withMinus(value.toLocaleString("en-US"));
  if (Math.abs(value) < 1e-4) return withMinus(Number(value.toPrecision(digits)).toExponential());
  const whole = Math.floor(Math.log10(Math.abs(value))) + 1;
  return withMinus(value.toLocaleString("en-US", { maximumSignificantDigits: Math.min(21, Math.max(digits, whole)) }));
}

export const withUnit = (value, unit, digits) => `${formatNumber(value, digits)} ${unit}`.trim();

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** Returns the smallest number of the form 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

/** Returns ticks at round values within a range, with their labels: at most about `wanted` of them. */
export function ticksOf(low, high, wanted) {
  const step = roundStep((high - low) / Math.max(wanted, 2));
  const first = Math.ceil(low / step - 1e-6);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, index) => {
    const value = Number(((first + index) * step).toPrecision(12));
    return { value, label: formatNumber(value, 12) };
  });
}

/** Returns the last index at which an ascending list is at most `value`, or 0 if there is none. */
export function indexAt(list, value) {
  return Math.max(
    0,
    list.findLastIndex((item) => item <= value),
  );
}
