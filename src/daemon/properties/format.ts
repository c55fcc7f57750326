// Numbers and flags as wpantund writes them in a property's text.

export function hex4(value: number): string {
  return value.toString(16).padStart(4, "0");
}

export function yesNo(value: boolean | number): string {
  return value ? "yes" : "no";
}

/** Of a rate in which 0xFFFF is 100%. */
export function percent(fraction: number): string {
  return ((100 * fraction) / 0xffff).toFixed(2);
}
