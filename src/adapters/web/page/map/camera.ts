// Panning and zooming, by drag, pinch, wheel or button.
import type { DOMAttributes } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Point } from "./forces.js";

export interface Size {
  width: number;
  height: number;
}

/** The point of the layout at the middle of the drawing, and the pixels to one of its units. */
export interface Shot extends Point {
  scale: number;
}

const [MIN_SCALE, MAX_FITTED_SCALE, MAX_SCALE] = [0.1, 1.25, 4];
const BORDER_PX = 44;
/** A pointer that has moved less is a click. */
const DRAG_PX = 5;

function shotOfAll(points: Point[], { width, height }: Size): Shot {
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const [roomX, roomY] = [width - Math.min(2 * BORDER_PX, width / 6), height - 2 * BORDER_PX];
  const scale = Math.min(MAX_FITTED_SCALE, roomX / (right - left), roomY / (bottom - top));
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale: Math.max(MIN_SCALE, scale) };
}

function shows({ x, y, scale }: Shot, { width, height }: Size, point: Point): boolean {
  return Math.abs(point.x - x) * scale < width / 2 - 12 && Math.abs(point.y - y) * scale < height / 2 - 12;
}

export interface Camera {
  shot: Shot;
  zoom: (factor: number) => void;
  fit: () => void;
  /** Pans, if the point is out of sight. */
  reveal: (point: Point) => void;
  /** Whether the click that has just ended was a drag. */
  wasDragged: () => boolean;
  handlers: DOMAttributes<SVGSVGElement>;
}

/** Until the visitor moves it, it shows all the points. Once `isSettled` it does so with as little motion as it can. */
export function useCamera(points: Point[], size: Size, isSettled: boolean): Camera {
  const [chosen, choose] = useState<Shot>();
  const held = useRef<{ shot: Shot; size: Size } | undefined>(undefined);
  const gesture = useRef({ pointers: new Map<number, Point>(), travel: 0 }).current;
  const kept = held.current?.size === size ? held.current.shot : undefined;
  const fitted = kept && points.every((point) => shows(kept, size, point)) ? kept : shotOfAll(points, size);
  held.current = isSettled ? { shot: fitted, size } : undefined;
  const shot = chosen ?? fitted;

  /** Brings what is under the pixel `from` to the pixel `to`. Both count from the middle. */
  const move = (from: Point, to: Point, factor: number): void =>
    choose((old = fitted) => {
      const scale = Math.min(MAX_SCALE, Math.max(MIN_SCALE, old.scale * factor));
      return { x: old.x + from.x / old.scale - to.x / scale, y: old.y + from.y / old.scale - to.y / scale, scale };
    });
  const pixelOf = ({ clientX, clientY, currentTarget }: MouseEvent): Point => {
    const { left, top } = (currentTarget as Element).getBoundingClientRect();
    return { x: clientX - left - size.width / 2, y: clientY - top - size.height / 2 };
  };
  const release = ({ pointerId }: PointerEvent): void => void gesture.pointers.delete(pointerId);
  return {
    shot,
    zoom: (factor) => move({ x: 0, y: 0 }, { x: 0, y: 0 }, factor),
    fit: () => {
      held.current = undefined;
      choose(undefined);
    },
    reveal: (point) => {
      if (!shows(shot, size, point)) choose({ x: point.x, y: point.y, scale: shot.scale });
    },
    wasDragged: () => gesture.travel > DRAG_PX,
    handlers: {
      onWheel(event) {
        event.preventDefault();
        move(pixelOf(event), pixelOf(event), 2 ** (-Math.max(-150, Math.min(150, event.deltaY)) / 400));
      },
      onPointerDown(event) {
        gesture.pointers.set(event.pointerId, pixelOf(event));
        gesture.travel = 0;
      },
      onPointerMove(event) {
        const [from, to] = [gesture.pointers.get(event.pointerId), pixelOf(event)];
        if (!from) return;
        const pivot = [...gesture.pointers.values()].find((other) => other !== from);
        gesture.pointers.set(event.pointerId, to);
        gesture.travel += Math.hypot(to.x - from.x, to.y - from.y);
        if (gesture.travel <= DRAG_PX) return;
        const span = ({ x, y }: Point, other: Point): number => Math.max(1, Math.hypot(x - other.x, y - other.y));
        if (pivot) move(pivot, pivot, span(to, pivot) / span(from, pivot));
        else move(from, to, 1);
      },
      onPointerUp: release,
      onPointerCancel: release,
      onPointerLeave: release,
    },
  };
}
