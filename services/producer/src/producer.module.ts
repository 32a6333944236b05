import { serviceOf } from '@clicklog/platform';
import { Module } from '@nestjs/common';
import { Producer } from './producer';

@Module({ providers: [serviceOf(Producer)] })
export class ProducerModule {}
