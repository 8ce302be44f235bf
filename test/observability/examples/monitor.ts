import { Injectable, Logger, Module } from '@nestjs/common';
import { EventualModule, type EventualEvent, type Monitor } from 'nestjs-eventual';

@Injectable()
class SlowMethods implements Monitor {
  private readonly logger = new Logger('SlowMethods');

  onEvent(event: EventualEvent) {
    if (event.type === 'method.succeeded' && event.duration > 500) {
      this.logger.warn(`${event.method.name} took ${Math.round(event.duration)} ms`);
    }
  }
}

@Module({ imports: [EventualModule.forRoot({ monitors: [SlowMethods] })] })
export class AppModule {}
