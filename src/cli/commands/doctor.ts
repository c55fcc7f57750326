import { define, type Family, localAction } from "../command.js";

export const doctorCommands: Family = (program, session) => {
  define(program, ["doctor"], "say why the radio or the border router is not working, and what to do")
    .argument("[port]", "a serial port to probe, such as /dev/ttyACM0")
    .action(
      localAction(session, async ({ out, interfaceName, signal }, port?: string) => {
        const { examine, render } = await import("../../doctor/doctor.js");
        const report = await examine(interfaceName, port, signal);
        out.say(render(report));
        if (!report.ok) session.exitStatus = 1;
        return report;
      }),
    );
};
