import type { Topology } from "../../api/index.js";
import { invalid } from "../../base/errors.js";
import { action, define, type Family, type Run } from "../command.js";
import { renderDot, renderMap, renderMapDot, renderTree } from "../render/topology.js";

async function show(run: Run<{ dot?: boolean; mesh?: boolean }>): Promise<Topology> {
  const { wpan, out, options } = run;
  if (options.dot && out.isJson) throw invalid("choose one of --dot and --json");
  if (options.mesh) {
    const map = await wpan.topology({ mesh: true, signal: run.signal });
    out.say((options.dot ? renderMapDot : renderMap)(map).join("\n"));
    return map;
  }
  const topology = await wpan.topology(run);
  out.say((options.dot ? renderDot : renderTree)(topology).join("\n"));
  return topology;
}

export const topologyCommands: Family = (program, session) => {
  define(program, ["topology"], "show the mesh as this node knows it, with the quality of its links")
    .option("--dot", "print a Graphviz graph: wpanctl topology --dot | dot -Tsvg >mesh.svg")
    .option("--mesh", "ask every router for its links and children")
    .action(action(session, show));
};
