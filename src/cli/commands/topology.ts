import type { Topology } from "../../api/index.js";
import { invalid } from "../../base/errors.js";
import { action, define, type Family, type Run } from "../command.js";
import { renderDot, renderTree } from "../render/topology.js";

async function show(run: Run<{ dot?: boolean }>): Promise<Topology> {
  const { wpan, out, options } = run;
  if (options.dot && out.isJson) throw invalid("choose one of --dot and --json");
  const topology = await wpan.topology(run);
  out.say((options.dot ? renderDot : renderTree)(topology).join("\n"));
  return topology;
}

export const topologyCommands: Family = (program, session) => {
  define(program, ["topology"], "show the mesh as this node knows it, with the quality of its links")
    .option("--dot", "print a Graphviz graph: wpanctl topology --dot | dot -Tsvg >mesh.svg")
    .action(action(session, show));
};
