import { serviceOf } from '@clicklog/platform';
import { Module } from '@nestjs/common';
import { Aggregator } from './aggregator';
import { PagesController } from './pages/pages.controller';
import { TopController } from './top.controller';

@Module({ controllers: [PagesController, TopController], providers: [serviceOf(Aggregator)] })
export class AggregatorModule {}
