import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { printable } from "../../../../base/text.js";
import type { PageNode } from "../../protocol.js";
import { Icon } from "../widgets.js";
import { nameOf, ROLE_NAMES } from "../words.js";
import { type Size, useCamera } from "./camera.js";
import type { Point } from "./forces.js";
import { type Edge, type Graph, isRouter } from "./graph.js";
import { Layout, type Place } from "./layout.js";
import { ARROW, NodeShape } from "./symbols.js";

export interface GraphProps {
  graph: Graph;
  /** The nodes that the search has found, or all. */
  found: PageNode[];
  selected: PageNode | undefined;
  onSelect: (node: PageNode | undefined) => void;
}

const MAX_LABEL = 16;
/** Below this scale the labels of children would run into each other. */
const MIN_LABELLED_SCALE = 0.62;
/** The same for the labels of routers, in a large mesh. */
const MIN_COMPACT_SCALE = 0.55;
const ZOOM_STEP = 1.5;
const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
const ORIGIN = { x: 0, y: 0, labelAt: 0 };

/** It outlasts a visit to another view. */
const layout = new Layout();

function labelOf(node: PageNode): string {
  const name = printable(nameOf(node));
  return name.length > MAX_LABEL ? `${name.slice(0, MAX_LABEL - 1)}…` : name;
}

function Link({ edge, from, to, isDim }: { edge: Edge; from: Point; to: Point; isDim: boolean }): VNode {
  const isSpoke = !(isRouter(edge.from) && isRouter(edge.to));
  const degrees = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
  return (
    <g class={isDim ? "dim" : undefined}>
      <path class={`edge ${edge.grade}${isSpoke ? " spoke" : ""}`} d={`M${from.x} ${from.y}L${to.x} ${to.y}`} />
      {edge.grade === "one-way" && (
        <g transform={`translate(${(from.x + to.x) / 2} ${(from.y + to.y) / 2}) rotate(${degrees})`}>
          <path class="arrow upright" d={ARROW} />
        </g>
      )}
    </g>
  );
}

function Label({ node, place: { x, y, labelAt }, graph }: { node: PageNode; place: Place; graph: Graph }): VNode {
  const note = node.relation === "self" ? "this node" : graph.isSilent(node) ? "no answer" : undefined;
  return (
    <g transform={`translate(${x} ${y + labelAt})`}>
      <text class={isRouter(node) ? "label upright" : "label upright minor"} y={labelAt < 0 ? -5 : 13}>
        {labelOf(node)}
        {note && (
          <tspan class="note" x="0" dy={13 * Math.sign(labelAt)}>
            {note}
          </tspan>
        )}
      </text>
    </g>
  );
}

function Scene({
  graph,
  found,
  selected,
  onSelect,
  isWhole,
  size,
}: GraphProps & { isWhole: boolean; size: Size }): VNode {
  const aspect = size.width / size.height;
  const places = useMemo(() => layout.place(graph, isWhole, aspect), [graph, isWhole, aspect >= 1]);
  const camera = useCamera([...places.values()], size, isWhole);
  const { x, y, scale } = camera.shot;
  const svg = useRef<SVGSVGElement>(null);
  const placeOf = (node: PageNode): Place => places.get(node) ?? ORIGIN;
  useEffect(() => selected && camera.reveal(placeOf(selected)), [selected?.rloc16]);

  const hasRoom = !layout.isCompact && scale >= MIN_LABELLED_SCALE;
  const isTiny = layout.isCompact && scale < MIN_COMPACT_SCALE;
  // Panning and zooming leave all of this as it is.
  const content = useMemo(() => {
    const isSearching = found.length < graph.nodes.length;
    const near = selected && [selected, ...graph.edgesOf(selected).flatMap(({ from, to }) => [from, to])];
    const lit = new Set(isSearching ? found : (near ?? found));
    const isLabelled = (node: PageNode): boolean => {
      if (node === selected || node.relation === "self" || (isSearching && found.length <= 8 && lit.has(node)))
        return true;
      return isRouter(node) ? !isTiny : hasRoom;
    };
    const tabStop = selected ?? graph.nodes.find(({ relation }) => relation === "self");
    return (
      <>
        {graph.edges.map((edge) => (
          <Link
            key={`${edge.from.rloc16} ${edge.to.rloc16}`}
            edge={edge}
            from={placeOf(edge.from)}
            to={placeOf(edge.to)}
            isDim={selected ? edge.from !== selected && edge.to !== selected : isSearching}
          />
        ))}
        {graph.nodes.map((node) => (
          <g
            key={node.rloc16}
            class={`node${isRouter(node) ? "" : " small"}${lit.has(node) ? "" : " dim"}${graph.isSilent(node) ? " silent" : ""}`}
            transform={`translate(${placeOf(node).x} ${placeOf(node).y})`}
            role="button"
            tabindex={node === tabStop ? 0 : -1}
            aria-pressed={node === selected}
            data-rloc16={node.rloc16}
          >
            <title>{`${printable(nameOf(node))}, ${ROLE_NAMES[node.role]}${node.relation === "self" ? ", this node" : ""}`}</title>
            <g class="body">
              <circle class="target" r={isRouter(node) ? 27 : layout.isCompact ? 12 : 18} />
              {node.relation === "self" && <circle class="self" r={isRouter(node) ? 22 : 14} />}
              <NodeShape role={node.role} />
            </g>
          </g>
        ))}
        <g aria-hidden>
          {graph.nodes.filter(isLabelled).map((node) => (
            <g key={node.rloc16} class={lit.has(node) ? undefined : "dim"}>
              <Label node={node} graph={graph} place={placeOf(node)} />
            </g>
          ))}
        </g>
      </>
    );
  }, [places, found, selected, hasRoom, isTiny]);

  const nodeAt = ({ target }: Event): PageNode | undefined => {
    const rloc16 = Number((target as Element).closest<SVGElement>(".node")?.dataset.rloc16);
    return graph.nodes.find((node) => node.rloc16 === rloc16);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const [node, step] = [nodeAt(event), STEPS[event.key]];
    if (!node || (step === undefined && !["Enter", " ", "Escape"].includes(event.key))) return;
    event.preventDefault();
    const index = (graph.nodes.indexOf(node) + (step ?? 0) + graph.nodes.length) % graph.nodes.length;
    svg.current?.querySelectorAll<SVGElement>(".node")[index]?.focus({ preventScroll: true });
    onSelect(event.key === "Escape" ? undefined : graph.nodes[index]);
  };
  return (
    <>
      <svg
        ref={svg}
        class={layout.isCompact ? "compact" : undefined}
        role="group"
        aria-label="The mesh. The arrow keys go from node to node."
        style={{ "--unit": 1 / scale }}
        onClick={(event) => camera.wasDragged() || onSelect(nodeAt(event))}
        onKeyDown={onKeyDown}
        {...camera.handlers}
      >
        <g transform={`translate(${size.width / 2} ${size.height / 2}) scale(${scale}) translate(${-x} ${-y})`}>
          {content}
        </g>
      </svg>
      <div class="zoom">
        <button type="button" onClick={() => camera.zoom(ZOOM_STEP)}>
          <Icon name="plus" label="Zoom in" />
        </button>
        <button type="button" onClick={() => camera.zoom(1 / ZOOM_STEP)}>
          <Icon name="minus" label="Zoom out" />
        </button>
        <button type="button" onClick={camera.fit}>
          <Icon name="fit" label="Show all" />
        </button>
      </div>
    </>
  );
}

export function Drawing(props: GraphProps & { isWhole: boolean }): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<Size>();
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry?.contentRect.height && setSize(entry.contentRect));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div class="drawing" ref={frame}>
      {size && <Scene {...props} size={size} />}
    </div>
  );
}
