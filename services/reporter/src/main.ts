// The reporter makes each day's report from the saved clicks, and erases users.
//   reporter.ts            does the work that is due: each night, when asked, and when a day's clicks change
//   reports.controller.ts  /v1/reports/second-hotel
//   pairs.controller.ts    /v1/reports/second-hotel/:date/pairs
//   users.controller.ts    /v1/users/:id, and GET /v1/clicks
//   erasures.controller.ts /v1/erasures
import { serveAlone } from '@clicklog/server';
import { ReporterModule } from './reporter.module';

await serveAlone(ReporterModule);
