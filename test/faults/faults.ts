// What can go wrong with one request.
import { type Frame, NO_TID } from "../../src/radio/spinel/frame.js";
import { Status } from "../../src/radio/spinel/status.js";
import { announcesReset, RESET, statusFrame, type Wire } from "../support/wire.js";

export type Fault = (wire: Wire, request: Frame) => void;

/** The NCP carries the request out, and this happens in place of its reply. */
function atReply(handle: (wire: Wire, reply: Frame) => void): Fault {
  return (wire, request) => {
    wire.divert(
      (frame) => (request.tid === NO_TID ? announcesReset(frame) : frame.tid === request.tid),
      (reply) => handle(wire, reply),
    );
    wire.toChip(request);
  };
}

function lateBy(ms: number): Fault {
  return atReply((wire, reply) => wire.clock.after(ms, () => wire.toHost(reply)));
}

function refusedWith(status: number): Fault {
  return (wire, { tid }) => wire.toHost(statusFrame(tid, status));
}

export const FAULTS = {
  "a reset before the request": (wire) => wire.toChip(RESET),
  "a reset that the request crosses": (wire, request) => {
    wire.toChip(RESET);
    wire.toChip(request);
  },
  "a reset before the reply": atReply((wire) => wire.toChip(RESET)),
  "a reset right after the reply": atReply((wire, reply) => {
    wire.toHost(reply);
    wire.toChip(RESET);
  }),
  "a reset that is not announced": atReply((wire, reply) => {
    wire.toHost(reply);
    wire.divert(announcesReset);
    wire.toChip(RESET);
  }),
  "a lost request": () => undefined,
  "a lost reply": atReply(() => undefined),
  "a corrupt announcement": (wire, request) => {
    wire.divert(
      ({ tid }) => tid === NO_TID,
      (announcement) => wire.toHost(announcement, true),
    );
    wire.toChip(request);
  },
  "a reply 3 s late": lateBy(3000),
  "a reply 5 s late": lateBy(5000),
  "a doubled reply": atReply((wire, reply) => {
    wire.toHost(reply);
    wire.toHost(reply);
  }),
  "a hang-up before the request": (wire) => wire.unplug(),
  "a hang-up before the reply": atReply((wire) => wire.unplug(50)),
  "a replug that cuts the power": (wire) => {
    wire.unplug();
    wire.toChip(RESET);
  },
  "silence for 20 s": atReply((wire) => wire.mute(20_000)),
  "the refusal busy": refusedWith(Status.busy),
  "the refusal failure": refusedWith(Status.failure),
} satisfies Record<string, Fault>;

/** Lets `step` requests pass, and strikes the next. */
export function strike(wire: Wire, step: number, fault: Fault) {
  const earlier = wire.onRequest;
  let seen = 0;
  wire.onRequest = (request) => {
    if (seen++ !== step) return earlier(request);
    fault(wire, request);
    return true;
  };
}
