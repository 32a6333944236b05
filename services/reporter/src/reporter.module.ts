import { Module } from '@nestjs/common';
import { ErasuresController } from './erasures.controller';
import { PairsController } from './pairs.controller';
import { Reporter } from './reporter';
import { ReportsController } from './reports.controller';
import { UsersController } from './users.controller';

@Module({
  controllers: [ReportsController, PairsController, UsersController, ErasuresController],
  providers: [Reporter],
})
export class ReporterModule {}
