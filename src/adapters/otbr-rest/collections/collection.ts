// A collection in memory, shown as JSON:API or as plain JSON.
import { quoted } from "../../../base/text.js";
import {
  HttpError,
  JSON_API_TYPE,
  JSON_TYPE,
  objectOf,
  type Reply,
  type RestRequest,
  type Route,
  STRING,
} from "../route.js";

export const MAX_ITEMS = 200;
const ALWAYS_SHOWN = ["created", "updated"];
const ITEM = objectOf({ id: STRING, type: STRING, attributes: { type: "object" }, relationships: { type: "object" } });
export const LIST = objectOf({ data: { type: "array", items: ITEM }, meta: { type: "object" } });
const QUERY = { "fields[TYPE]": "Show only items of this type, and only the attributes listed, if any are" };
const NOT_ACCEPTABLE = `Accept must allow ${JSON_API_TYPE} or ${JSON_TYPE}`;

export interface Item {
  readonly id: string;
  readonly type: string;
  readonly attributes: object;
  readonly relationships?: object;
}

export interface Source {
  /** The last part of its path. */
  readonly name: string;
  readonly types: readonly string[];
  list(): Item[] | Promise<Item[]>;
  meta?(): object;
}

/** In whole seconds, as ot-br-posix writes it. */
export function timestamp(): string {
  return new Date().toISOString().replace(/\.\d+/, "");
}

export function listMeta(total: number, more?: object): object {
  return { collection: { offset: 0, limit: MAX_ITEMS, total, ...more } };
}

function wantsPlainJson(request: RestRequest): boolean {
  if (request.accepts(JSON_API_TYPE)) return false;
  if (request.accepts(JSON_TYPE)) return true;
  if (/(\*|application)\/\*|^\s*$/i.test(request.header("accept") ?? "")) return false;
  throw new HttpError(406, NOT_ACCEPTABLE);
}

/** Keeps the named members. `a.b` names `b` in the object `a`, or in each object of the list `a`. */
function pick(value: unknown, paths: readonly string[]): unknown {
  if (Array.isArray(value)) return value.map((each) => pick(each, paths));
  if (typeof value !== "object" || value === null) return value;
  const members = Object.entries(value).flatMap(([name, member]: [string, unknown]) => {
    if (paths.includes(name)) return [[name, member]];
    const below = paths.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));
    return below.length > 0 ? [[name, pick(member, below)]] : [];
  });
  return Object.fromEntries(members);
}

/** The attributes that the query asks for, by type. */
function fieldsOf({ query }: RestRequest, types: readonly string[]): Map<string, string[]> {
  const fields = new Map<string, string[]>();
  for (const [key, names] of query) {
    const type = types.find((each) => key === `fields[${each}]`);
    if (!type)
      throw new HttpError(400, `${quoted(key)} is no parameter here; use fields[TYPE], with ${types.join(" or ")}`);
    fields.set(
      type,
      names
        .split(",")
        .map((name) => name.trim())
        .filter((name) => name !== ""),
    );
  }
  return fields;
}

function sparse(item: Item, fields: Map<string, string[]>): Item {
  const names = fields.get(item.type) ?? [];
  return names.length === 0
    ? item
    : { ...item, attributes: pick(item.attributes, [...names, ...ALWAYS_SHOWN]) as object };
}

const flat = ({ id, type, attributes }: Item): object => ({ id, type, ...attributes });

export function itemRoute(
  path: string,
  summary: string,
  types: readonly string[],
  find: (request: RestRequest) => Promise<Item>,
): Route {
  return {
    method: "GET",
    path,
    access: "open",
    summary,
    query: QUERY,
    responses: {
      200: ["The item", { [JSON_API_TYPE]: objectOf({ data: ITEM }), [JSON_TYPE]: { type: "object" } }],
      404: "There is no such item",
      406: NOT_ACCEPTABLE,
    },
    async handle(request): Promise<Reply> {
      const [isPlain, fields] = [wantsPlainJson(request), fieldsOf(request, types)];
      const item = sparse(await find(request), fields);
      return isPlain ? { json: flat(item) } : { type: JSON_API_TYPE, json: { data: item } };
    },
  };
}

export const idOf = ({ params }: RestRequest): string => params.id?.toLowerCase() ?? "";

export function notFound(name: string, request: RestRequest): HttpError {
  return new HttpError(404, `/api/${name} has no item ${quoted(idOf(request))}`);
}

export function readRoutes(source: Source): Route[] {
  const { name, types } = source;
  return [
    {
      method: "GET",
      path: `/api/${name}`,
      access: "open",
      summary: `List the ${name}`,
      query: QUERY,
      responses: { 200: ["The items", { [JSON_API_TYPE]: LIST, [JSON_TYPE]: { type: "array" } }], 406: NOT_ACCEPTABLE },
      async handle(request) {
        const [isPlain, fields] = [wantsPlainJson(request), fieldsOf(request, types)];
        const asked = (await source.list()).filter(({ type }) => fields.size === 0 || fields.has(type));
        const data = asked.map((item) => sparse(item, fields));
        if (isPlain) return { json: data.map(flat) };
        return { type: JSON_API_TYPE, json: { data, meta: listMeta(data.length, source.meta?.()) } };
      },
    },
    itemRoute(`/api/${name}/:id`, `Get one of the ${name}`, types, async (request) => {
      const item = (await source.list()).find(({ id }) => id === idOf(request));
      if (!item) throw notFound(name, request);
      return item;
    }),
  ];
}

/** They are open: the items are only copies of what anyone may ask for again, and matter.js clears them first. */
export function deleteRoutes(name: string, items: Map<string, Item>): Route[] {
  const route = { method: "DELETE", access: "open" } as const;
  return [
    {
      ...route,
      path: `/api/${name}`,
      summary: `Forget all ${name}`,
      responses: { 204: "Done" },
      handle() {
        items.clear();
        return { status: 204 };
      },
    },
    {
      ...route,
      path: `/api/${name}/:id`,
      summary: `Forget one of the ${name}`,
      responses: { 204: "Done", 404: "There is no such item" },
      handle(request) {
        if (!items.delete(idOf(request))) throw notFound(name, request);
        return { status: 204 };
      },
    },
  ];
}
