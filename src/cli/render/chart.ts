// Bar charts, one row for each channel. The scales are fixed, so that two charts can be compared.
import type { EnergyReading } from "../../api/index.js";
import { NO_RSSI } from "../../thread/network.js";

const WIDTH = 40;
const PARTS = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
const QUIET_DBM = -100;
const LOUD_DBM = -20;

function bar(fraction: number): string {
  const eighths = Math.round(Math.min(Math.max(fraction, 0), 1) * WIDTH * PARTS.length);
  return "█".repeat(Math.floor(eighths / PARTS.length)) + (PARTS[eighths % PARTS.length] ?? "");
}

function row(channel: number | string, value: string, drawing: string): string {
  return `${String(channel).padStart(2)} ${value.padStart(7)} │${drawing.padEnd(WIDTH)}│`;
}

function header(unit: string, low: string, high: string): string {
  return row("Ch", unit, low + high.padStart(WIDTH - low.length));
}

export const ENERGY_CHART_HEADER = header("dBm", String(QUIET_DBM), String(LOUD_DBM));
export const OCCUPANCY_CHART_HEADER = header("Busy", "0%", "100%");

export function energyBar({ channel, rssi }: EnergyReading): string {
  if (rssi === NO_RSSI) return row(channel, "none", "");
  return row(channel, String(rssi), bar((rssi - QUIET_DBM) / (LOUD_DBM - QUIET_DBM)));
}

/** Of a rate in which 0xFFFF is 100%. */
export function percentage(rate: number): string {
  return `${((100 * rate) / 0xffff).toFixed(1)}%`;
}

export function occupancyBar(channel: number, occupancy: number): string {
  return row(channel, percentage(occupancy), bar(occupancy / 0xffff));
}
