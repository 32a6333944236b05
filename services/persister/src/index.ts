export { PersisterModule } from './persister.module';
