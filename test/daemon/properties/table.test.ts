import { expect, test } from "vitest";
import { propertyReference } from "../../../scripts/property-reference.js";
import { findRow, ROWS } from "../../../src/daemon/properties/table.js";

test("each name is declared once, and is found in any letter case", () => {
  for (const row of ROWS) expect(findRow(row.name.toUpperCase())).toBe(row);
  expect(findRow("networkkey").name).toBe("Network:Key");
});

test("no secret is signalled", () => {
  for (const name of [
    "Network:Key",
    "Network:PSKc",
    "Thread:ActiveDataset",
    "Thread:PendingDataset:AsValMap",
    "Commissioner:Joiners",
  ])
    expect(findRow(name).secret, name).toBe(true);
  expect(ROWS.filter(({ secret, watch }) => secret && watch)).toEqual([]);
});

test("the reference page is up to date; npm test -- -u test/daemon/properties rewrites it", async () => {
  await expect(propertyReference()).toMatchFileSnapshot("../../../docs/properties.md");
});
