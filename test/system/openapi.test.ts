import 'reflect-metadata';
import { AggregatorModule } from '@clicklog/aggregator';
import { CollectorModule } from '@clicklog/collector';
import { PersisterModule } from '@clicklog/persister';
import { ProducerModule } from '@clicklog/producer';
import { ReporterModule } from '@clicklog/reporter';
import { RequestMethod } from '@nestjs/common';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SystemController } from '../../libs/server/src/system.controller';
import { SdkExtrasController } from '../../services/collector/src/sdk-extras.controller';
import { type Process, Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { appendValues } from '../support/log';
import { exampleAddress, fetchDescription, operationsOf, strictChecker } from '../support/openapi';

const site = new Site('embedded', {
  CLICKLOG_FORMAT: 'json',
  CLICKLOG_BUCKETS: '2',
  CLICKLOG_RANKINGS: 'destinations,hotels,pages',
});
const DAY = '2018-11-01';
const AT = `at=${DAY}T10:00:10Z`;
const PAGE_LINE = 'other-search\tOslo\texternal\t12';
let running: Process;
let description;

/** Requests whose answers leave no list empty. A route that is not named here is called with its examples. */
const REQUESTS: Record<string, (string | { body: string })[]> = {
  sendEvents: [{ body: '[{"action": "search"}, {"time": "soon"}]' }],
  sendSdkBatch: [{ body: '{"batch": [{"event": "search"}, {"timestamp": "soon"}]}' }],
  sendSdkTrack: [{ body: '{"event": "search"}' }],
  sendPageLines: [{ body: `${PAGE_LINE}\nnonsense` }],
  recordImport: [{ body: '{"run": "a", "unfinished_from": 1, "imported": null}' }],
  resendRejects: [{ body: '{"rejects": [{"id": "none"}]}' }],
  applyErasures: [{ body: '{"receipts": ["none"]}' }],
  getRanking: [`/v1/top/hotels?${AT}&limit=1`, '/v1/top/hotels'],
  getRising: [`/v1/top/hotels/rising?${AT}`],
  getHistory: [`/v1/top/hotels/history?${AT}&name=Adlon&minutes=1`],
  listRankingDays: ['/v1/top/hotels/days'],
  auditRanking: [`/v1/top/hotels/audit?${AT}`],
  getReport: ['json', 'csv'].map((format) => `/v1/reports/second-hotel/${DAY}?format=${format}`),
  getPairs: ['json', 'csv'].map((format) => `/v1/reports/second-hotel/${DAY}/pairs?format=${format}`),
  auditReport: [`/v1/reports/second-hotel/${DAY}/audit`],
  listClicks: ['json', 'jsonl', 'csv'].map((format) => `/v1/clicks?date=${DAY}&format=${format}`),
  listUserClicks: ['json', 'jsonl', 'csv'].map((format) => `/v1/users/7/clicks?date=${DAY}&format=${format}`),
};

function listRoutes(controller): string[] {
  const handlers = Object.getOwnPropertyNames(controller.prototype).map((name) => controller.prototype[name]);
  return handlers
    .filter((handler) => handler !== controller && Reflect.hasMetadata('path', handler))
    .map((handler) => {
      const parts = [controller, handler].flatMap((target) => Reflect.getMetadata('path', target).split('/'));
      const path = parts.filter(Boolean).join('/');
      return `${RequestMethod[Reflect.getMetadata('method', handler)]} /${path.replace(/:(\w+)/g, '{$1}')}`;
    });
}

/** The JSON values in a body: one, one for each line, or the first event of a stream. */
async function readValues(response: Response, type: string): Promise<unknown[]> {
  if (type.endsWith('ndjson')) return (await response.text()).match(/.+/g).map((line) => JSON.parse(line));
  if (type.endsWith('json')) return [await response.json()];
  if (type !== 'text/event-stream') return [await response.text()];
  let received = '';
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const [, data] = /^data: (.*)\n/m.exec((received += text)) ?? [];
    if (data) return [JSON.parse(data)];
  }
}

/** Gives the response's media type. */
async function expectDescribed(response: Response, answer): Promise<string> {
  const type = response.headers.get('content-type').split(';')[0];
  expect(Object.keys(answer?.content ?? {}), `${response.status} from ${response.url}`).toContain(type);
  const checker = strictChecker(description, answer.content[type].schema);
  for (const value of await readValues(response, type))
    expect(checker.safeParse(value).error, response.url).toBeUndefined();
  return type;
}

beforeAll(async () => {
  running = await site.start();
  await appendValues((await site.servers()).bus, 0, ['{"time": "soon"}', 'not JSON']);
  const click = (hotel: string, second: number) => ({ user_id: 7, time: `${DAY}T10:00:0${second}Z`, action: 3, hotel });
  await running.send([click('Adlon', 0), click('Bristol', 1), { action: 'click' }]);
  await running.client.json('/v1/pages/lines', { method: 'POST', body: PAGE_LINE });
  await running.caughtUp();
  description = await fetchDescription(running.url);
});

afterAll(() => site.dispose());

it('describes every route of every service, but for the aliases that SDKs call, and no other', () => {
  const modules = [ProducerModule, CollectorModule, AggregatorModule, PersisterModule, ReporterModule];
  const controllers = modules.flatMap((module) => Reflect.getMetadata('controllers', module) ?? []);
  const described = operationsOf(description).map(({ method, path }) => `${method} ${path}`);
  expect(described.sort()).toEqual(
    [SystemController, ...controllers.filter((one) => one !== SdkExtrasController)].flatMap(listRoutes).sort(),
  );
});

it('describes real answers, in every media type that it names', async () => {
  for (const operation of operationsOf(description)) {
    const { operationId, method, responses } = operation;
    const types = new Set<string>();
    for (const request of REQUESTS[operationId] ?? [exampleAddress(operation)]) {
      const [path, body] = typeof request === 'string' ? [request] : [exampleAddress(operation), request.body];
      const response = await fetch(running.url + path, { method, body });
      types.add(await expectDescribed(response, responses[response.status]));
    }
    expect([...types], operationId).toEqual(Object.keys((responses[200] ?? responses[202]).content));
  }
});

it('gives the real bounds and choices of each parameter, and describes the refusals', async () => {
  for (const operation of operationsOf(description)) {
    for (const { name, schema } of operation.parameters ?? []) {
      if (!schema.maximum && !schema.enum) continue;
      const ask = (value) => {
        const url = new URL(running.url + exampleAddress(operation));
        url.searchParams.set(name, value);
        return fetch(url);
      };
      for (const value of schema.enum ?? [schema.minimum, schema.maximum]) {
        const allowed = await ask(value);
        await allowed.body?.cancel();
        expect(allowed.status, allowed.url).toBe(200);
      }
      const refused = await ask(schema.enum ? 'other' : schema.maximum + 1);
      expect(refused.status, refused.url).toBe(400);
      await expectDescribed(refused, operation.responses.default);
    }
  }
});

describe('a query parameter', () => {
  const CHANGING = 'window from to by per user_id time action destination hotel'.split(' ');
  const underV1 = () => operationsOf(description).filter(({ path }) => path.startsWith('/v1/'));
  const takenBy = ({ parameters = [] }) => parameters.filter((one) => one.in === 'query').map(({ name }) => name);

  function ask(operation, query: string) {
    const address = exampleAddress(operation);
    const [request] = REQUESTS[operation.operationId] ?? [];
    const [method, body] = [operation.method, typeof request === 'object' ? request.body : undefined];
    return fetch(`${running.url}${address}${address.includes('?') ? '&' : '?'}${query}`, { method, body });
  }

  it('that would change the answer is refused by just the routes that do not describe it', async () => {
    const names = new Set<string>([...CHANGING, ...underV1().flatMap(takenBy)]);
    for (const operation of underV1()) {
      for (const name of names) {
        const isTaken = takenBy(operation).includes(name);
        for (const spelling of [name, name.toUpperCase(), `${name}[]`]) {
          const response = await ask(operation, `${spelling}=1`);
          const detail = response.ok ? await response.body.cancel() : (await response.json()).detail;
          const refusal = /^This route takes no|must be written/.exec(detail ?? '')?.[0];
          // Which field picks a group depends on the ranking, and the example has none.
          const mayBeGroup =
            /`per`/.test(operation.description ?? '') && ['action', 'destination', 'hotel'].includes(name);
          const isMisspelt = spelling !== name && (isTaken || mayBeGroup);
          const wanted = isMisspelt ? 'must be written' : isTaken ? undefined : 'This route takes no';
          expect(refusal, response.url).toBe(wanted);
          if (wanted) expect(response.status, response.url).toBe(400);
        }
      }
    }
  });

  it('that means nothing is named by every route, in its header and in a JSON body', async () => {
    for (const operation of underV1()) {
      // The routes before it ask for a run, and a report that is running cannot be audited.
      if (operation.operationId === 'auditReport')
        await eventually(async () => (await running.get('/v1/reports/second-hotel/yesterday')).complete);
      const response = await ask(operation, `_=1&${encodeURIComponent('$&"東\r\n')}`);
      expect(response.headers.get('clicklog-ignored'), response.url).toBe('_, %24%26%22%E6%9D%B1%0D%0A');
      if (response.headers.get('content-type').startsWith('application/json'))
        expect((await response.clone().json()).ignored, response.url).toEqual(['_', '$&"東\r\n']);
      await expectDescribed(response, operation.responses[response.status]);
    }
  });

  it('is named in the header of a CSV, within a bound, and never to another caller', async () => {
    const csv = await fetch(`${running.url}/v1/clicks?date=${DAY}&format=csv&v=2&${'x'.repeat(5000)}`);
    expect([csv.headers.get('clicklog-ignored'), await csv.text()]).toEqual([
      'v, ...',
      expect.stringMatching(/^user_id,/),
    ]);
    const [busted, plain] = await Promise.all(['?_=1', ''].map((query) => running.get(`/v1/top/hotels${query}`)));
    expect([busted.ignored, 'ignored' in plain]).toEqual([['_'], false]);
  });

  it('that asks for just what is given is honoured', async () => {
    const answer = await running.get(`/v1/top/hotels?${AT}&window=10m&format=json`);
    expect([answer.total, answer.ignored]).toEqual([2, undefined]);
    await expect(running.get('/v1/top/hotels?window=10m&window=1h')).rejects.toThrow('window is given more than once');
    await expect(running.get('/v1/top/pages?window=10m')).rejects.toThrow('covers all time');
  });
});

it('is checked by something that notices a missing or an undescribed field', () => {
  const checker = strictChecker(description, { $ref: '#/components/schemas/Receipt' });
  const bodies = [
    { accepted: 1, rejected: [], warnings: [] },
    { accepted: 1 },
    { accepted: 1, rejected: [], warnings: [], more: 1 },
  ];
  expect(bodies.map((body) => checker.safeParse(body).success)).toEqual([true, false, false]);
});
