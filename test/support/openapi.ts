import { z } from 'zod';

export const fetchDescription = async (url: string) => (await fetch(`${url}/docs/openapi.json`)).json();

/** Every operation of a description, with its method and path. */
export function operationsOf(description) {
  return Object.entries(description.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
}

/** An operation's address, with the description's own example for each parameter that it needs. */
export function exampleAddress({ path, parameters = [] }): string {
  const needed = parameters.filter(({ required }) => required);
  const query = needed.filter((parameter) => parameter.in === 'query').map(({ name, example }) => [name, example]);
  const filled = path.replace(/{(\w+)}/g, (_, name) => needed.find((parameter) => parameter.name === name).example);
  return query.length > 0 ? `${filled}?${new URLSearchParams(query)}` : filled;
}

/** A checker for one of the description's schemas, which also refuses any field that is not described. */
export function strictChecker(description, schema) {
  const json = JSON.stringify({ ...schema, $defs: description.components.schemas });
  return z.fromJSONSchema(
    JSON.parse(json.replaceAll('#/components/schemas/', '#/$defs/'), (_, value) =>
      value?.properties ? { ...value, additionalProperties: false } : value,
    ),
  );
}
