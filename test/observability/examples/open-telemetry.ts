import { Module } from '@nestjs/common';
import { EventualModule } from 'nestjs-eventual';
import { OpenTelemetryModule } from 'nestjs-eventual/otel';

@Module({ imports: [EventualModule.forRoot(), OpenTelemetryModule] })
export class AppModule {}
