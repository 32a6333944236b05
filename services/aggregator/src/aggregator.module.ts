import { serviceOf } from '@clicklog/platform';
import { Module } from '@nestjs/common';
import { Aggregator } from './aggregator';
import { TopController } from './top.controller';

@Module({ controllers: [TopController], providers: [serviceOf(Aggregator)] })
export class AggregatorModule {}
