import { Module } from '@nestjs/common';
import { EventualModule } from 'nestjs-eventual';

@Module({ imports: [EventualModule.forRoot({ onDisconnect: 'cancel-reads' })] })
export class AppModule {}
