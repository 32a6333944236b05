import { Unavailable, UserError } from '@clicklog/failure';
import cassandra from 'cassandra-driver';
import { expect, it } from 'vitest';
import { explain } from './errors';

const { AuthenticationError, NoHostAvailableError, ResponseError } = cassandra.errors;
const UNAUTHORIZED = cassandra.types.responseErrorCodes.unauthorized;
const DOWN = 'Host considered as DOWN';

it.each([
  ['a node that is down', new NoHostAvailableError({ a: DOWN })],
  ['a node that has yet to answer', new NoHostAvailableError({ a: null })],
  ['no node', new NoHostAvailableError(null)],
  ['roles that cannot be read', new ResponseError(UNAUTHORIZED, 'Unable to perform authorization of permissions: …')],
  ['a text', DOWN],
  ['nothing', undefined],
])('takes a failure that names %s for an outage', (_, error) => {
  expect(explain(error)).toBeInstanceOf(Unavailable);
});

it('finds a refusal behind a node that is down', () => {
  const explained = explain(new NoHostAvailableError({ a: DOWN, b: null, c: new AuthenticationError('No such user') }));
  expect(explained).toBeInstanceOf(UserError);
  expect(explained.message).toContain('CLICKLOG_CASSANDRA_USERNAME');
});
