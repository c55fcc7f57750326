import { VERSION } from "../../base/package.js";
import { ERROR_SCHEMA } from "./errors.js";
import { asJson, type Content, type Route, STRING } from "./route.js";

const PARAMETER = /:(\w+)/g;
const ERROR = asJson({ $ref: "#/components/schemas/Error" });

function contentOf(content: Content): object {
  return Object.fromEntries(Object.entries(content).map(([type, schema]) => [type, { schema }]));
}

function responsesOf({ access, responses }: Route): object {
  const refusals = { 401: "The password is missing or wrong", 403: "Not allowed", 429: "Too many wrong passwords" };
  const all: Route["responses"] = access === "privileged" ? { ...refusals, ...responses } : responses;
  const described = Object.entries(all).map(([status, response]) => {
    const [description, content] =
      typeof response === "string" ? [response, Number(status) >= 400 ? ERROR : undefined] : response;
    return [status, { description, content: content && contentOf(content) }] as const;
  });
  return { ...Object.fromEntries(described), default: { description: "An error", content: contentOf(ERROR) } };
}

function operationOf(route: Route): object {
  const inPath = Array.from(route.path.matchAll(PARAMETER), ([, name]) => ({ name, in: "path", required: true }));
  const inQuery = Object.entries(route.query ?? {}).map(([name, description]) => ({ name, in: "query", description }));
  return {
    summary: route.summary,
    // The empty requirement stands for a privileged local user, or a listed address.
    security: route.access === "privileged" ? [{ password: [] }, {}] : undefined,
    parameters: [...inPath, ...inQuery].map((parameter) => ({ ...parameter, schema: STRING })),
    requestBody: route.body && { content: contentOf(route.body) },
    responses: responsesOf(route),
  };
}

function describe(routes: readonly Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.path.replace(PARAMETER, "{$1}")] ??= {})[route.method.toLowerCase()] = operationOf(route);
  return {
    openapi: "3.1.0",
    info: { title: "wpand", version: VERSION, description: "The REST API of ot-br-posix, as wpand serves it." },
    paths,
    components: { schemas: { Error: ERROR_SCHEMA }, securitySchemes: { password: { type: "http", scheme: "basic" } } },
  };
}

/** The routes, and one more that describes them all. */
export function withDescription(routes: readonly Route[]): Route[] {
  const all: Route[] = [
    ...routes,
    {
      method: "GET",
      path: "/openapi.json",
      access: "open",
      summary: "Describe this API",
      responses: { 200: ["An OpenAPI document", asJson({ type: "object" })] },
      handle: () => ({ json: describe(all) }),
    },
  ];
  return all;
}
