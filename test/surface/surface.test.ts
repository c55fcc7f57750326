// What released programs rely on. Each list beside this file may only grow: `npm test -- -u test/surface` adds to it,
// and nothing takes a line away.
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import ts from "typescript";
import { expect, test } from "vitest";
import { type Host, WPAND } from "../../scripts/lab/host.js";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { createProgram } from "../../src/cli/program.js";
import { Session } from "../../src/cli/session.js";
import { borderRouterOf, joinNode, untilService } from "../support/lan.js";
import { openLab } from "../support/mesh.js";

async function expectOnlyGrowth(name: string, lines: Iterable<string>) {
  const [path, present] = [resolve(`test/surface/${name}.txt`), new Set(lines)];
  const frozen = existsSync(path) ? readFileSync(path, "utf8").trimEnd().split("\n") : [];
  expect(frozen.filter((line) => !present.has(line))).toEqual([]);
  await expect(`${[...present].join("\n")}\n`).toMatchFileSnapshot(path);
}

async function introspect(host: Host, path: string): Promise<string[]> {
  const send = ["dbus-send", "--system", "--print-reply=literal", "--dest=org.wpantund", path];
  const xml = outputOf(await host.run(...send, "org.freedesktop.DBus.Introspectable.Introspect"));
  // A line for each argument, so that a member may gain one at its end.
  const lines = [...xml.matchAll(/<interface name="(.*?)">(.*?)<\/interface>/gs)].flatMap(([, name, members]) =>
    [...members!.matchAll(/<((?:method|signal|property) [^>]*?)(?:\/>|>(.*?)<\/\w+>)/gs)].flatMap(
      ([, member, args = ""]) => [
        `${name!} ${member!}`,
        ...[...args.matchAll(/<arg (.*?)\/>/g)].map(([, arg], at) => `${name!} ${member!} #${at + 1} ${arg!}`),
      ],
    ),
  );
  const names = [...xml.matchAll(/<interface name="(.*?)"/g)].map(([, name]) => `${path} has ${name!}`);
  const children = [...xml.matchAll(/<node name="(.*?)"/g)].map(([, child]) => `${path.replace(/\/$/, "")}/${child!}`);
  return [...names, ...lines, ...(await Promise.all(children.map((child) => introspect(host, child)))).flat()];
}

test("the D-Bus interfaces", async () => {
  await expectOnlyGrowth("dbus", await introspect(await (await openLab()).startHost(), "/"));
});

test("the named properties and config keys", async () => {
  const { wpan } = await (await openLab()).startHost();
  await expectOnlyGrowth("keys", (await wpan.call("PropNames", {})).sort());
});

test("the library's exports and their members", async () => {
  const { config } = ts.readConfigFile("tsconfig.json", (path) => ts.sys.readFile(path)) as { config: object };
  const { exports } = JSON.parse(readFileSync("package.json", "utf8")) as { exports: { ".": { default: string } } };
  const entry = exports["."].default.replace(/^\.\/dist\/lib(.*)\.js$/, "src$1.ts");
  const program = ts.createProgram([entry], ts.parseJsonConfigFileContent(config, ts.sys, ".").options);
  const checker = program.getTypeChecker();
  const isPublic = ({ name, declarations = [] }: ts.Symbol) =>
    !name.startsWith("#") &&
    !name.startsWith("__") &&
    declarations.every(
      (each) => !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.NonPublicAccessibilityModifier),
    ) &&
    declarations.every((each) => !/node_modules\/(typescript|@types)\//.test(each.getSourceFile().fileName));
  const describe = (path: string, type: ts.Type, depth: number): string[] => {
    const parameters = type.getCallSignatures()[0]?.parameters.map((parameter, at) => {
      const isOptional = checker.isOptionalParameter(parameter.valueDeclaration as ts.ParameterDeclaration);
      return `${path} #${at + 1}${isOptional ? " optional" : ""}`;
    });
    if (parameters) return [`${path}()`, ...parameters];
    if (type.isUnion() && type.types.every((each) => each.isStringLiteral()))
      return [path, ...type.types.map((each) => `${path} = ${checker.typeToString(each)}`).sort()];
    const members =
      depth > 0 && (type.flags & ts.TypeFlags.Object || type.isIntersection()) ? type.getProperties() : [];
    return [
      path,
      ...members
        .filter((member) => isPublic(member) && !/^\d+$|^length$/.test(member.name))
        .flatMap((member) => describe(`${path}.${member.name}`, checker.getTypeOfSymbol(member), depth - 1)),
    ];
  };
  const lines = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!)
    .flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const isType = symbol.flags & ts.SymbolFlags.Type;
      return describe(
        exported.name,
        isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol),
        1,
      );
    });
  const values = Object.keys((await import(resolve(entry))) as object).map((name) => `${name} exists at run time`);
  await expectOnlyGrowth("library", [...lines, ...values].sort());
});

test("all help", async () => {
  const pagesOf = (command: Command, name: string): (readonly [string, string])[] => {
    let page = "";
    command.configureOutput({ writeOut: (text) => (page += text), getOutHelpWidth: () => 1000 }).outputHelp();
    return [[name, page], ...command.commands.flatMap((each) => pagesOf(each, `${name} ${each.name()}`))];
  };
  const ofDaemon = async (...command: string[]) => {
    const page = outputOf(await new Program([...WPAND, ...command, "--help"]).ended);
    return [["wpand", ...command].join(" "), page] as const;
  };
  const pages = [
    ...(await Promise.all([ofDaemon(), ofDaemon("install-service")])),
    ...pagesOf(await createProgram(new Session()), "wpanctl"),
  ];
  // Columns move when an option is added.
  const linesOf = (page: string) => page.split("\n").map((line) => line.trim().replace(/ +/g, " "));
  await expectOnlyGrowth(
    "help",
    pages.flatMap(([name, page]) =>
      linesOf(page)
        .filter(Boolean)
        .map((line) => `${name}: ${line}`),
    ),
  );
});

/** The paths into a value, each with the type at its end. */
function shapeOf(path: string, value: unknown): string[] {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => shapeOf(`${path}[]`, item))];
  if (typeof value !== "object" || value === null) return [`${path}: ${value === null ? "null" : typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => shapeOf(`${path} .${key}`, item));
}

test("the shapes of wpanctl's JSON", async () => {
  const lab = await openLab({ hasBorderRouting: true });
  const { router } = await borderRouterOf(lab);
  const node = await joinNode(lab);
  await untilService(router, "routing", "running");
  await router.wpan.meshcop.updateTxtEntries([{ key: "vn", value: "Acme" }]);
  const commands = readFileSync("test/surface/json-commands.txt", "utf8").trim().split("\n");
  const shapes: string[] = [];
  for (const command of commands) {
    const { stdout, stderr } = await (command.startsWith("scan") ? node : router).ctl("--json", ...command.split(" "));
    shapes.push(
      ...(stdout || stderr)
        .trim()
        .split(/\n(?=[{[])/)
        .flatMap((text) => shapeOf(command, JSON.parse(text)))
        .sort(),
    );
  }
  await expectOnlyGrowth("json", shapes);
});

test("the formats of the log", async () => {
  const host = await (await openLab()).addHost();
  const formatsOf = async (shellText: string) => {
    const daemon = host.spawn(["sh", "-c", `${shellText} exec "$@"`, "sh", ...host.daemonCommand("-d")]);
    await daemon.printed(/state: offline/);
    const { stderr } = await daemon.stop();
    const starts = stderr
      .trimEnd()
      .split("\n")
      .map((line) => /^(<\d>|\S+ \w+ +)/.exec(line)?.[0] ?? line);
    return starts.map((start) => `${start.replace(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/, "TIME")}MESSAGE`).sort();
  };
  const formats = [...(await formatsOf("")), ...(await formatsOf("JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2)"))];
  await expectOnlyGrowth("log", formats);
});
