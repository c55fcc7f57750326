// Beside the map: the selected node, or else the links that need a look.
import type { VNode } from "preact";
import type { PageNode } from "../../protocol.js";
import { Card, Facts, Icon, Name, Notice } from "../widgets.js";
import { dBm, hex16, nameOf, ROLE_NAMES } from "../words.js";
import type { GraphProps } from "./drawing.js";
import { type Edge, isPoor, isRouter, reversed } from "./graph.js";
import { GradeSymbol, NodeSymbol } from "./symbols.js";

export function NodeButton({ node, onSelect }: { node: PageNode; onSelect: GraphProps["onSelect"] }): VNode {
  return (
    <button type="button" class="link" onClick={() => onSelect(node)}>
      <Name text={nameOf(node)} />
    </button>
  );
}

function reception(quality: number | undefined, rssi: number | undefined): string | undefined {
  if (quality === undefined) return undefined;
  return quality === 0 ? "not heard" : `quality ${quality} of 3${rssi === undefined ? "" : `, ${dBm(rssi)}`}`;
}

/** How well each end hears the other. */
function Directions({ edge }: { edge: Edge }): VNode {
  return (
    <>
      {[edge, reversed(edge)].map(
        ({ to, quality, rssi }) =>
          quality !== undefined && (
            <p class="muted small">
              At <Name text={nameOf(to)} />: {reception(quality, rssi)}
            </p>
          ),
      )}
    </>
  );
}

function lines(texts: string[] | undefined): VNode[] | undefined {
  if (!texts?.length) return undefined;
  return texts.map((text) => (
    <div>
      <Name text={text} />
    </div>
  ));
}

function Details({ graph, node, onSelect }: GraphProps & { node: PageNode }): VNode {
  const { role, relation, isBorderRouter, isPrimaryBackbone, version, vendorName, vendorModel, link } = node;
  const tags = [
    ROLE_NAMES[role],
    relation === "self" && "This node",
    isBorderRouter && "Border router",
    isPrimaryBackbone && "Primary backbone router",
  ];
  const edges = graph.edgesOf(node).toReversed();
  const children = edges.filter(({ from, to }) => isRouter(node) && !(isRouter(from) && isRouter(to)));
  const title = (
    <span class="keyed">
      <NodeSymbol role={role} />
      <Name text={nameOf(node)} />
    </span>
  );
  const close = (
    <button type="button" class="plain" onClick={() => onSelect(undefined)}>
      <Icon name="close" label="Close the details" />
    </button>
  );
  return (
    <Card title={title} aside={close}>
      <p class="tags">{tags.map((tag) => tag && <span class="tag">{tag}</span>)}</p>
      {graph.isSilent(node) && <Notice kind="warning">It did not answer, so its children are missing.</Notice>}
      <Facts
        rows={[
          ["RLOC16", hex16(node.rloc16)],
          ["Extended address", node.extendedAddress],
          ["Thread version", version === undefined ? undefined : `1.${version - 1}`],
          ["Product", lines([vendorName, vendorModel].filter((text): text is string => Boolean(text)))],
          ["Last heard", link && `${link.age} s before the survey`],
          ["Children", isRouter(node) && !graph.isSilent(node) ? children.length : undefined],
          ["Addresses", lines(node.addresses)],
        ]}
      />
      {edges.length > 0 && <h3>Links</h3>}
      <ul class="rows">
        {edges.map((edge) => (
          <li>
            <div class="spread">
              <NodeButton node={edge.from === node ? edge.to : edge.from} onSelect={onSelect} />
              <GradeSymbol grade={edge.grade} />
            </div>
            <Directions edge={edge} />
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function Panel(props: GraphProps): VNode {
  const { graph, selected, onSelect } = props;
  if (selected) return <Details key={selected.rloc16} {...props} node={selected} />;
  const [poor, silent] = [graph.edges.filter(isPoor).reverse(), graph.nodes.filter(graph.isSilent)];
  return (
    <Card title="Weak spots">
      {poor.length + silent.length === 0 && <Notice kind="ok">No known link is weak or one-way.</Notice>}
      <ul class="rows">
        {silent.map((node) => (
          <li class="spread">
            <NodeButton node={node} onSelect={onSelect} /> No answer
          </li>
        ))}
        {poor.map((edge) => (
          <li>
            <div class="spread">
              <span>
                <NodeButton node={edge.from} onSelect={onSelect} /> {edge.grade === "one-way" ? "to" : "and"}{" "}
                <NodeButton node={edge.to} onSelect={onSelect} />
              </span>
              <GradeSymbol grade={edge.grade} />
            </div>
            <Directions edge={edge} />
          </li>
        ))}
      </ul>
      <p class="muted small">
        {poor.length > 0 && "A router between the two ends, or a quieter channel, usually helps. "}
        Select a node for its details.
      </p>
    </Card>
  );
}
