import { Module } from '@nestjs/common';
import { EventualModule } from 'nestjs-eventual';
import { ServerTimingModule } from 'nestjs-eventual/otel';

@Module({
  imports: [
    EventualModule.forRoot(),
    ServerTimingModule.forRoot({
      when: (context) => context.switchToHttp().getRequest().user?.role === 'operator',
    }),
  ],
})
export class AppModule {}
