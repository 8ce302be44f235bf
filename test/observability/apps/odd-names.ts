import { Module } from '@nestjs/common';
import { EventualModule } from 'nestjs-eventual';
import { componentOf, ODD_NAMES, oddMethods } from './generated.js';

@Module({
  imports: [EventualModule.forRoot()],
  providers: [
    ...componentOf('Odd', oddMethods()).providers,
    ...componentOf(ODD_NAMES.join(''), [{ name: 'two\nlines', needs: [], time: 0 }]).providers,
  ],
})
export class AppModule {}
