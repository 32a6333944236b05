export { ProducerModule } from './producer.module';
