/** Traffic on the line, and each reason for which a frame or a packet is dropped. */
export class Counters {
  bytesReceived = 0;
  framesReceived = 0;
  badFcs = 0;
  tooShort = 0;
  tooLong = 0;
  aborted = 0;
  malformed = 0;
  unexpectedReplies = 0;
  requestTimeouts = 0;
  packetsSent = 0;
  packetsReceived = 0;
  packetsRefused = 0;
  packetsRetried = 0;
  packetTimeouts = 0;
}
