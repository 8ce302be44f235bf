import { Module, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { EventualModule } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';

class OperatorGuard implements CanActivate {
  canActivate(context: ExecutionContext) {
    // Your authentication has put the user on the request.
    return context.switchToHttp().getRequest().user?.role === 'operator';
  }
}

@Module({
  imports: [EventualModule.forRoot(), InspectorModule.forRoot({ guards: [OperatorGuard] })],
})
export class AppModule {}
