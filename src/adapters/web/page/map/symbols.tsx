// Each kind of node has its own shape, and each grade of link its own dashes, so that neither rests on colour.
import type { VNode } from "preact";
import type { PageNode } from "../../protocol.js";
import { ROLE_NAMES } from "../words.js";
import { type Grade, GRADES } from "./graph.js";

const HEXAGON = "M0-17 14.7-8.5v17L0 17-14.7 8.5v-17z";
const STAR = "M0-9.5 2.6-3.4 9.2-2.9 4.2 1.5 5.7 8 0 4.5-5.7 8-4.2 1.5-9.2-2.9-2.6-3.4z";
const MOON = "M1.5-9a9 9 0 1 0 7.5 10.5A7 7 0 0 1 1.5-9z";
export const ARROW = "M-7-7 8 0-7 7-3 0z";

export function NodeShape({ role }: Pick<PageNode, "role">): VNode {
  if (role === "end-device") return <circle class="child" r="8" />;
  if (role === "sleepy-end-device") return <path class="child sleepy" d={MOON} />;
  return (
    <>
      <path class={role} d={HEXAGON} />
      {role === "leader" && <path class="star" d={STAR} />}
    </>
  );
}

export function NodeSymbol({ role }: Pick<PageNode, "role">): VNode {
  const half = role === "leader" || role === "router" ? 18 : 13;
  return (
    <svg class="symbol" viewBox={`${-half} ${-half} ${2 * half} ${2 * half}`} aria-hidden>
      <NodeShape role={role} />
    </svg>
  );
}

export function GradeSymbol({ grade }: { grade: Grade }): VNode {
  return (
    <span class="keyed">
      <svg class="symbol wide" viewBox="-16 -9 32 18" aria-hidden>
        <path class={`edge ${grade}`} d="M-14 0h28" />
        {grade === "one-way" && <path class="arrow" d={ARROW} />}
      </svg>
      {GRADES[grade]}
    </span>
  );
}

export function Legend(): VNode {
  return (
    <ul class="legend" aria-label="Legend">
      {(["leader", "router", "end-device", "sleepy-end-device"] as const).map((role) => (
        <li class="keyed">
          <NodeSymbol role={role} />
          {ROLE_NAMES[role]}
        </li>
      ))}
      {(Object.keys(GRADES) as Grade[]).map((grade) => (
        <li>
          <GradeSymbol grade={grade} />
        </li>
      ))}
    </ul>
  );
}
