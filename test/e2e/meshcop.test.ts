import { expect, test } from "vitest";
import type { VendorTxtEntry } from "../../src/api/index.js";
import { refusedAs } from "../support/datasets.js";
import { openLab } from "../support/mesh.js";

test("TXT entries replace the earlier ones, and outlive a bad update, a leave and a restart", async () => {
  const host = await (await openLab()).startHost();
  const { meshcop } = host.wpan;
  const signalled: VendorTxtEntry[][] = [];
  await meshcop.onChanged((entries) => signalled.push(entries));
  const most = Array.from({ length: 32 }, (_, index) => ({ key: `k${index + 10}`, value: Buffer.alloc(251, index) }));
  await meshcop.updateTxtEntries(most);
  await expect.poll(() => signalled).toEqual([most]);
  await expect(meshcop.updateTxtEntries([...most, { key: "vn", value: "Acme" }])).rejects.toMatchObject(
    refusedAs("InvalidArgument", /32 TXT entries, not 33/),
  );
  expect(await meshcop.getTxtEntries()).toEqual(most);

  await host.ctlOutput("meshcop", "set", "vn=Äcme = 1", "vo:hex=18:b4:30", "mn=\x1b[2J", "vd=");
  expect(await host.ctl("meshcop", "set", "vn")).toMatchObject({ status: 2 });
  await host.wpan.leave();
  await host.daemon.stop("SIGKILL");
  await host.start();
  expect(await host.ctlOutput("meshcop")).toBe("vn=Äcme = 1\nvo:hex=18B430\nmn:hex=1B5B324A\nvd=\n");
  await host.ctlOutput("meshcop", "clear");
  expect(await meshcop.getTxtEntries()).toEqual([]);
});

test("the border agent's ID outlives a leave, and a vendor's id wins while it is set", async () => {
  const { wpan } = await (await openLab()).startHost();
  const idOf = async () => (await wpan.meshcop.getBorderAgent()).id;
  const [own, vendors] = [await idOf(), Buffer.alloc(16, 7)];
  await wpan.meshcop.updateTxtEntries([{ key: "ID", value: vendors }]);
  expect(await idOf()).toEqual(vendors);
  await wpan.leave();
  await wpan.meshcop.updateTxtEntries([]);
  expect([await idOf(), own.length]).toEqual([own, 16]);
});
