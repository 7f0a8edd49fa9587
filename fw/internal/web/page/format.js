// How numbers are written.

export const none = "–";

export const count = (n) => n.toLocaleString("en");

export const short = (n) => n.toLocaleString("en", { maximumSignificantDigits: 3 });

export const percent = (share) => (Number.isFinite(share) ? `${short(100 * share)}%` : none);

function scaled(n, unit) {
  const prefixes = ["", "k", "M", "G", "T", "P"];
  while (n >= 999.5 && prefixes.length > 1) {
    n /= 1000;
    prefixes.shift();
  }
  return `${short(n)} ${prefixes[0]}${unit}`;
}

export const bytes = (n) => scaled(n, "B");

export const bitRate = (n) => (Number.isFinite(n) ? scaled(n, "bit/s") : none);

export const perSecond = (n) => (Number.isFinite(n) ? `${count(Math.round(n))}/s` : none);

export function duration(seconds) {
  for (const [unit, length] of [["d", 86400], ["h", 3600], ["min", 60]]) {
    if (seconds >= 2 * length) return `${Math.floor(seconds / length)} ${unit}`;
  }
  return `${Math.floor(seconds)} s`;
}
