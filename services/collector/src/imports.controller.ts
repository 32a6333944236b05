import { ImportRecord, ImportRules } from '@clicklog/api-schemas';
import { AdoptedRules, type Servers } from '@clicklog/consumer';
import { messageOf, Refusal } from '@clicklog/failure';
import { Accepts, Answers, InPath, json, Needs, parsedText, SERVERS, Summary, Tag } from '@clicklog/server';
import { Controller, Get, Inject, Post } from '@nestjs/common';
import { z } from 'zod';
import { readImportRecord, writeImportRecord } from './import-records';

const Digest = parsedText('64 hexadecimal digits in lower case', (text) =>
  /^[0-9a-f]{64}$/.test(text) ? text : undefined,
)
  .describe("The SHA-256 of the file's content, after any gzip.")
  .meta({ example: '0'.repeat(64) });

function readRecord(body: string): ImportRecord {
  try {
    return ImportRecord.parse(JSON.parse(body));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new Refusal(400, `The body is not the record of an import: ${cause}`);
  }
}

/** Under /v1/events, so that every load balancer that routes events to a collector routes these too. */
@Tag('Events')
@Controller('v1/events/imports')
export class ImportsController {
  private readonly rules: AdoptedRules;

  constructor(@Inject(SERVERS) private readonly servers: Servers) {
    this.rules = new AdoptedRules(servers);
  }

  @Get()
  @Needs('send')
  @Summary('The rules by which an import reads its rows')
  @Answers(200, 'Those that the deployment adopted last.', json(ImportRules))
  async getImportRules(): Promise<ImportRules> {
    const { mapping, repeatHorizon } = await this.rules.latest();
    return { mapping: mapping ?? null, repeat_horizon: repeatHorizon ?? 0 };
  }

  @Get(':digest')
  @Needs('send')
  @Summary('Whether a file has been imported')
  @Answers(200, 'All null if it never was.', json(ImportRecord))
  getImportRecord(@InPath('digest', Digest) digest: string): Promise<ImportRecord> {
    return readImportRecord(this.servers.store.cells, digest);
  }

  @Post(':digest')
  @Needs('send')
  @Summary('Record that the import of a file has begun or finished')
  @Answers(200, 'The record, which replaces any earlier one.', json(ImportRecord))
  async recordImport(
    @InPath('digest', Digest) digest: string,
    @Accepts(json(ImportRecord), readRecord) record: ImportRecord,
  ): Promise<ImportRecord> {
    await writeImportRecord(this.servers.store.cells, digest, record);
    await this.servers.store.sync?.();
    return record;
  }
}
