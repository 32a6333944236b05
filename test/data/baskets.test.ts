import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { jsonOf } from '../support/cli-json';

const pathOf = (name) => join(process.env.CLICKLOG_TEST_DATA, 'baskets', name);
const rules = (name, flags) => jsonOf(['rules', pathOf(name), ...flags.split(' ')]);
const spelled = ({ antecedent, consequent, support }) =>
  `${antecedent.join(' ')} ==> ${consequent.join(' ')} #SUP: ${support}`;

describe('contextIGB.txt', () => {
  it('has the top two rules', async () => {
    expect((await rules('contextIGB.txt', '--k 2')).map(spelled)).toEqual(['5 ==> 2 #SUP: 5', '2 ==> 5 #SUP: 5']);
  });

  it('has the 60 rules that SPMF publishes', async () => {
    const published = readFileSync(pathOf('contextIGB-rules.txt'), 'utf8').trim().split(/\r?\n/);
    const found = await rules('contextIGB.txt', '--k 100 --min-support 3 --min-confidence 0.5');
    expect([found.length, published.length]).toEqual([60, 60]);
    for (const line of published) {
      const [rule, confidence, lift] = line.replaceAll(',', '.').split(/ +#(?:CONF|LIFT): /);
      expect(found.find((each) => spelled(each) === rule.replace(/ +/g, ' '))).toMatchObject({
        confidence: expect.closeTo(Number(confidence), 2),
        lift: expect.closeTo(Number(lift), 2),
      });
    }
  });
});

describe('groceries.csv', () => {
  const flags = '--k 1000 --min-support 0.006 --min-confidence 0.25';

  it('has the 463 rules that arules finds', async () => {
    const found = await rules('groceries.csv', `${flags} --max-consequent 1`);
    expect([1, 2, 3].map((size) => found.filter((rule) => rule.antecedent.length === size).length)).toEqual([
      150, 297, 16,
    ]);
    expect(found).toHaveLength(463);
  });

  it('has 467 when a consequent may hold several items', async () => {
    expect(await rules('groceries.csv', flags)).toHaveLength(467);
  });

  it('recommends root vegetables for herbs', async () => {
    expect(await rules('groceries.csv', `${flags} --for herbs`)).toContainEqual({
      antecedent: ['herbs'],
      consequent: ['root vegetables'],
      support: 69,
      confidence: 0.43125,
      lift: expect.closeTo(3.956477, 6),
    });
  });
});

it('chess has 10,742 rules at 90% support and confidence', async () => {
  const found = await rules('chess.dat.gz', '--k 20000 --min-support 90% --min-confidence 90%');
  expect(found).toHaveLength(10_742);
  expect(found.slice(0, 6).map(({ support }) => support)).toEqual([3184, 3184, 3180, 3180, 3170, 3170]);
  expect(await rules('chess.dat.gz', '--k 2000 --min-confidence 0.9')).toEqual(found.slice(0, 2000));
});
