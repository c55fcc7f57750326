import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { plural } from "../../../../base/text.js";
import type { Mesh } from "../../protocol.js";
import { surveyAgain } from "../daemon.js";
import { Drawing, type GraphProps } from "../map/drawing.js";
import { graphOf, isRouter, matches } from "../map/graph.js";
import { NodeButton, Panel } from "../map/panel.js";
import { GradeSymbol, Legend, NodeSymbol } from "../map/symbols.js";
import { NotAttached, type ViewProps } from "../view.js";
import { Failure, Name, Notice, Switch, TaskButton, useKept, useTask } from "../widgets.js";
import { hex16, nameOf, ROLE_NAMES } from "../words.js";

const FORMS = ["Drawing", "Table"] as const;

function Table({ graph, found, selected, onSelect }: GraphProps): VNode {
  return (
    <div class="scroller">
      <table>
        <thead>
          <tr>
            <th>Node</th>
            <th>Role</th>
            <th class="optional">RLOC16</th>
            <th class="optional">Extended address</th>
            <th class="optional">Parent</th>
            <th>Worst link</th>
          </tr>
        </thead>
        <tbody>
          {found.map((node) => {
            const [parent, worst] = [graph.parentOf(node), graph.edgesOf(node).at(-1)];
            return (
              <tr key={node.rloc16} class={node === selected ? "selected" : undefined}>
                <th scope="row" class={parent && "indented"}>
                  <span class="keyed">
                    <NodeSymbol role={node.role} />
                    <NodeButton node={node} onSelect={onSelect} />
                  </span>
                </th>
                <td>
                  {ROLE_NAMES[node.role]} {node.relation === "self" && <span class="tag accent">this node</span>}
                  {graph.isSilent(node) && <span class="tag">no answer</span>}
                </td>
                <td class="optional">{hex16(node.rloc16)}</td>
                <td class="optional mono">{node.extendedAddress}</td>
                <td class="optional">{parent && <Name text={nameOf(parent)} />}</td>
                <td>{worst && <GradeSymbol grade={worst.grade} />}</td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}

function MeshView({ mesh, error }: { mesh: Mesh; error?: string }): VNode {
  const { progress } = mesh;
  const [form = "Drawing", setForm] = useKept<(typeof FORMS)[number]>("map form");
  const [selectedRloc16, select] = useState<number>();
  const [search, setSearch] = useState("");
  const task = useTask();
  const panel = useRef<HTMLDivElement>(null);
  const graph = useMemo(() => graphOf(mesh), [mesh]);
  const found = useMemo(() => graph.nodes.filter((node) => matches(node, search)), [graph, search]);
  const selected = graph.nodes.find(({ rloc16 }) => rloc16 === selectedRloc16);
  const props: GraphProps = { graph, found, selected, onSelect: (node) => select(node?.rloc16) };
  // The button that was pressed goes away, and the focus must not go with it.
  const selectInPanel: GraphProps["onSelect"] = (node) => {
    panel.current?.focus({ preventScroll: true });
    props.onSelect(node);
  };
  const routers = graph.nodes.filter(isRouter).length;
  const children = graph.nodes.length - routers;
  const census = `${plural(routers, "router")}, ${children} ${children === 1 ? "child" : "children"}`;
  return (
    <>
      {mesh.missingOptions.length > 0 && (
        <Notice kind="info">
          The map is incomplete, since the radio’s firmware was built without{" "}
          <code>{mesh.missingOptions.join(", ")}</code>.
        </Notice>
      )}
      <Failure error={task.error ?? error} />
      <div class="mesh">
        <section class="card" aria-label="Mesh">
          <div class="card-head">
            <div>
              <h2 aria-live="polite">
                {search.trim() === "" ? census : `${found.length} of ${graph.nodes.length} nodes`}
              </h2>
              <p class="muted small">
                {progress ? `Asking the routers: ${progress.done} of ${progress.total}` : "Refreshes by itself"}
              </p>
            </div>
            <div class="buttons">
              <input
                type="search"
                aria-label="Find a node"
                placeholder="Find a node"
                value={search}
                onInput={(event) => setSearch(event.currentTarget.value)}
                onKeyDown={({ key }) => key === "Enter" && props.onSelect(found[0])}
              />
              <Switch label="Form" choices={FORMS} value={form} onChange={setForm} />
              <TaskButton task={task} work={surveyAgain}>
                Refresh
              </TaskButton>
            </div>
          </div>
          {form === "Table" ? <Table {...props} /> : <Drawing {...props} isWhole={!mesh.isPartial} />}
          {form === "Drawing" && <Legend />}
        </section>
        <div class={selected ? "panel raised" : "panel"} ref={panel} tabindex={-1}>
          <Panel {...props} onSelect={selectInPanel} />
        </div>
      </div>
    </>
  );
}

export function MapView({ status, readings: { mesh } }: ViewProps): VNode {
  if (status.state !== "associated") return <NotAttached status={status} />;
  if (mesh?.value) return <MeshView mesh={mesh.value} error={mesh.error} />;
  return mesh ? <Failure error={mesh.error} /> : <Notice kind="busy">Asking the routers.</Notice>;
}
