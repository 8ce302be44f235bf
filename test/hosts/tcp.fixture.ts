import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { firstValueFrom } from 'rxjs';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { freePort } from '../demo/free-port.fixture.js';

/** Nest takes port 0 for its default port, so a free one is found first. */
export async function tcpOptions() {
  const port = await freePort();
  return { transport: Transport.TCP, options: { host: '127.0.0.1', port } } as const;
}

export function tcpClient(options: Awaited<ReturnType<typeof tcpOptions>>) {
  const client = ClientProxyFactory.create(options);
  closeAfterTest({ close: async () => void client.close() });
  const send = (pattern: string, data: unknown) => firstValueFrom(client.send(pattern, data));
  return { client, send };
}
