export { ReporterModule } from './reporter.module';
