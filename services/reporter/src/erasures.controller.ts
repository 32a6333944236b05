import { MAX_ERASURES_A_PAGE } from '@clicklog/api';
import { ErasurePage, ErasureReceipts, ErasuresApplied, ErasuresDismissed } from '@clicklog/api-schemas';
import { dismissMissingErasures, listErasures } from '@clicklog/clicks';
import type { Servers } from '@clicklog/consumer';
import { parseJson } from '@clicklog/events';
import { messageOf, Refusal } from '@clicklog/failure';
import { applyReceipts } from '@clicklog/reports';
import { Accepts, Answers, json, Needs, pageCursor, SERVERS, Summary, Tag, Takes, wholeNumber } from '@clicklog/server';
import { Controller, Get, Inject, Post } from '@nestjs/common';
import { z } from 'zod';
import { Reporter } from './reporter';

const ErasuresQuery = z.object({
  limit: wholeNumber(MAX_ERASURES_A_PAGE).default(MAX_ERASURES_A_PAGE).describe('Erasures in a page.'),
  cursor: pageCursor((text) => (/^-?\d{1,19}$/.test(text) ? text : undefined)),
});

function readReceipts(body: string): ErasureReceipts {
  try {
    return ErasureReceipts.parse(parseJson(body));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new Refusal(400, `The body is not a list of receipts: ${cause}`);
  }
}

@Tag('Users')
@Controller('v1/erasures')
export class ErasuresController {
  constructor(
    @Inject(SERVERS) private readonly servers: Servers,
    @Inject(Reporter) private readonly reporter: Reporter,
  ) {}

  @Get()
  @Needs('admin')
  @Summary('The erased users', 'Keep the receipts outside the store, to apply them after a restore.')
  @Answers(200, "Each user's latest request.", json(ErasurePage))
  listErasures(@Takes(ErasuresQuery) { cursor, limit }: z.infer<typeof ErasuresQuery>): Promise<ErasurePage> {
    return listErasures(this.servers, cursor, limit);
  }

  @Post()
  @Needs('admin')
  @Summary('Repeat the erasures that the store has lost', 'Safe to repeat. Ask again until none is `pending`.')
  @Answers(200, 'What became of the receipts.', json(ErasuresApplied))
  async applyErasures(@Accepts(json(ErasureReceipts), readReceipts) body: ErasureReceipts): Promise<ErasuresApplied> {
    const result = await applyReceipts(this.servers, body.receipts);
    if (result.applied > 0) this.reporter.wake();
    return { ...result, missing: await this.reporter.erasures.check() };
  }

  @Post('dismiss')
  @Needs('admin')
  @Summary('End the warning of lost erasures', 'For those that have no receipt. It erases nobody.')
  @Answers(200, 'How many were given up.', json(ErasuresDismissed))
  async dismissErasures(): Promise<ErasuresDismissed> {
    const dismissed = await dismissMissingErasures(this.servers);
    if (dismissed > 0) this.servers.logger.warn(`Missing erasures were dismissed: ${dismissed}`);
    await this.reporter.erasures.check();
    return { dismissed };
  }
}
