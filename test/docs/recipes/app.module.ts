import { Body, Controller, Module, Post } from '@nestjs/common';
import { Settings } from './services.js';

@Controller()
class NotesController {
  constructor(private readonly settings: Settings) {}

  @Post()
  add(@Body() _note: object) {
    return this.settings;
  }
}

@Module({ controllers: [NotesController] })
export class AppModule {}
